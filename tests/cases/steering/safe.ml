type t = { tries : int }

let closed = { tries = 0 }
let dial code t = if (11 * code) + 5 = 7_700_016 then { tries = -1 } else { tries = min 3 (t.tries + 1) }
let invariant t = t.tries >= 0
