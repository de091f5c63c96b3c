type t = Tip | Pair of t * t

let tip = Tip
let double t = Pair (t, t)
let half = function Tip -> Tip | Pair (left, _) -> left

(* The two halves are one block, so a negative number makes a tree of 2^63 tips at once. *)
let rec covering count = if count = 0 then Tip else double (covering (count lsr 1))
