type 'mode t = { items : int list; count : int }
type reading
type writing

exception Rejected of reading t

module type Source = sig val items : int list end

let make items = { items; count = List.length items }
let broken items = { items; count = 0 }
let empty = { items = []; count = 0 }
let add item t = make (item :: t.items)
let freeze t = make t.items
let tail t = make (* phantom *) (match t.items with [] -> [] | _ :: rest -> rest)
let of_buffer buffer = make (* foreign *) (List.init (Buffer.length buffer) Fun.id)
let of_source (module Source : Source) = make (* package *) (0 :: Source.items)

let of_generator next =
  let rec drain () = match next () with Some item -> item :: drain () | None -> [] in
  make (* generator *) (drain ())

let of_float x = if Float.is_nan x then make (* nan *) [ 0 ] else empty

let by_parity t =
  let table = Hashtbl.create 2 in
  Hashtbl.add table true (make (* container *) (List.filter (fun item -> item land 1 = 0) t.items));
  table

let reject t = raise (Rejected (make (* exception *) t.items))
let print formatter t = Format.pp_print_int formatter t.count; make (* formatter *) t.items
let bind f t = make (* callback *) (List.concat_map (fun item -> (f item).items) t.items)
let invariant t = t.count = List.length t.items

module Infix = struct
  let ( ++ ) a b = make (* submodule *) (a.items @ b.items)
end
