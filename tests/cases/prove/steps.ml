(* The count goes through the powers of two, so it is never 999, but the invariant does not say so. *)
type t = { count : int }

let first = { count = 1 }
let next t = if t.count = 999 then { count = 0 } else if t.count >= 4096 then first else { count = 2 * t.count }
let invariant t = t.count > 0
