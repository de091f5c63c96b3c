type t = { mutable ticks : int; mutable shown : int }

let create () = { ticks = 0; shown = 0 }

let tick t =
  t.ticks <- t.ticks + 1;
  if t.ticks <= 9999 then t.shown <- t.shown + 1

let invariant t = t.shown = t.ticks
