type t = { mutable items : int list; mutable size : int [@atomic] }

let create () = { items = []; size = 0 }

let push x t =
  t.items <- x :: t.items;
  Atomic.Loc.incr [%atomic.loc t.size]

let size t = t.size
