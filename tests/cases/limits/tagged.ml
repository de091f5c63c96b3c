type tag = ..

module Fresh () = struct
  type tag += Tag of int
end

module First = Fresh ()
module Second = Fresh ()

exception Full

type t = { first : tag; second : tag; errors : exn * exn; items : int list; count : int }

let empty = { first = First.Tag 0; second = Second.Tag 0; errors = (Full, Not_found); items = []; count = 0 }

let length t =
  List.iter (function Full | Not_found -> () | _ -> assert false) [ fst t.errors; snd t.errors ];
  match (t.first, t.second) with
  | (First.Tag _ | Second.Tag _), (First.Tag _ | Second.Tag _) -> t.count
  | _ -> assert false

let push x t = { t with first = First.Tag x; items = x :: t.items; count = length t + 1 }
