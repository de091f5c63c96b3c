type t = { size : int; blank : int; cells : int array; mutable next : int }

let create size blank =
  let size = max 2 (min size 9) in
  { size; blank; cells = Array.make size blank; next = 0 }

let note t x =
  t.cells.(t.next) <- x;
  t.next <- (t.next + 1) mod t.size

let rewind t = t.next <- 0
let wipe t = Array.fill t.cells 0 t.size t.blank
let latest t = t.cells.((t.next + t.size - 1) mod t.size)
