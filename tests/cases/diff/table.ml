type t = { mutable items : int list; mutable count : int }

exception Full of int

let create () = { items = []; count = 0 }

let add t item =
  if t.count = 6 then raise (Full t.count);
  t.items <- item :: t.items;
  t.count <- t.count + 1

let length t = t.count
let first t = match t.items with [] -> failwith "empty" | item :: _ -> item
let iter f t = List.iter f t.items
let to_seq t = List.to_seq t.items
let finder_from t least = if t.count = 0 then None else Some (fun item -> item >= least && List.mem item t.items)
let fill t cells = List.iteri (fun at item -> if at < Array.length cells then cells.(at) <- item) t.items
let print out t = Format.fprintf out "%d items" t.count
