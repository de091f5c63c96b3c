$ clauses aa_tree.ml
invariant
  in every Node, level equals 1 more than the level of left
  in every Node, the level of left is at most the level of right
  in every Node, for every key k in left, k is less than key
  in every Node, if right is a Node, the level of the right of right is less than level
  in every Node, for every key k in right, k is greater than key
$ clauses array_heap.ml
invariant
  used is at least 0
  the length of cells is at least 1
  used is at most the length of cells
  the length of cells has at most one bit set
  for every index i of cells from 1 below used, cells.(i) is at least cells.((i - 1) / 2)
$ clauses clock.ml
invariant
  hours is at least 0
  hours is at most 23
  minutes is at least 0
  minutes is at most 59
  seconds is at least 0
  seconds is at most 59
$ clauses matrix.ml
invariant
  the length of entries equals rows times columns
  rows is at least 1
  rows is at most 20
  columns is at least 1
  columns is at most 20
$ clauses min_stack.ml
invariant
  in every Cell, if below is Bottom, then item equals least
  in every Cell, if below is a Cell, least equals the smaller of item and the least of below
$ clauses natural.ml
invariant
  at every x :: rest, x is at least 0
  at every x :: rest, x is at most 999
$ clauses pairing_heap.ml
invariant
  count equals the size of top
  in every Node (x, children), for every key k in children, k is at least x, by order
$ clauses polynomial.ml
invariant
  at every head :: rest, head.coefficient differs from 0
  at every head :: rest, head.degree is at least 0
  at every head :: rest, the next head.degree is less than head.degree
