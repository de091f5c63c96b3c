type t = { size : int; next : t }

let rec empty = { size = 0; next = empty }
let create () = empty
let push next = { size = next.size + 1; next }
let size t = t.size
let rec invariant t = t == empty || (t.size = t.next.size + 1 && invariant t.next)
