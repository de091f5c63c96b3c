type t = int option array

(* A negative entry is a link to the slot that many further on. *)
let make n = Array.init (2 + (n land 7)) (fun i -> if i = 0 then Some (-1 - (n land 7)) else if n land 8 = 0 then None else Some (i * n * n land 255))

let find t =
  let rec from i = match t.(i) with None -> raise Not_found | Some n when n < 0 -> from (i - n) | Some n -> n in
  from 0
