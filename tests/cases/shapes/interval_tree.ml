type t = E | N of { l : t; lo : int; hi : int; top : int; r : t }
let empty = E
let top = function E -> min_int | N n -> n.top
let node l lo hi r = N { l; lo; hi; r; top = max hi (max (top l) (top r)) }
let rec add lo hi t = if lo > hi then t else match t with
  | E -> node E lo hi E
  | N n -> if lo < n.lo then node (add lo hi n.l) n.lo n.hi n.r else node n.l n.lo n.hi (add lo hi n.r)
