$ clauses bit_set.ml
invariant
  the length of bits equals (7 more than size) over 8
  size is at least 0
  size is at most 4000
  if size mod 8 differs from 0, then the code of bits.(size / 8) lsr (size mod 8) equals 0
$ clauses bounded_stack.ml
invariant
  depth equals the length of items
  depth is at most 64
$ clauses date.ml
invariant
  month is at least 1
  month is at most 12
  day is at least 1
  day <= days_in year month
$ clauses expression.ml
invariant
  in every Add (left, right), if right is a Num, the a of right differs from 0
  in every Neg rest, rest is not Num
  in every Neg rest, rest is not Neg
$ clauses interval_tree.ml
invariant
  in every N, top equals the largest of hi, the top of l and the top of r
  in every N, lo is at most hi
  in every N, for every lo k in l, k is less than lo
  in every N, for every lo k in r, k is at least lo
$ clauses open_table.ml
invariant
  used equals the size of slots
  the length of slots is at least 1
  2 times used is at most the length of slots
  the length of slots has at most one bit set
  for every key k in slots, mem(the value, k)
$ clauses treap.ml
invariant
  in every N (left, key, p, right), p is at least 0
  in every N (left, key, p, right), if left is a N, the p of left is at most p
  in every N (left, key, p, right), for every key k in left, k is less than key
  in every N (left, key, p, right), if right is a N, the p of right is at most p
  in every N (left, key, p, right), for every key k in right, k is greater than key
## A priority is no key, though it is larger than every ordinary one.
$ infer treap.ml --json | json 'r["invariant"].count("test p"), r["findings"]'
0 []
$ clauses summary.ml
invariant
  count equals the length of items
  sum equals the total x of items
  if items is not empty, then largest is Some
  for every element k of items, if largest is Some, the content of largest is at least k
  if largest is Some, for some element k of items, k equals the content of largest
$ clauses recent.ml
invariant
  capacity is at least 1
  capacity is at least the length of entries
  at every (x, y) :: rest of entries, for every element k of rest, the x of k differs from x
$ clauses gap_buffer.ml
invariant
  lo is at least 0
  the length of text is at least 1
  lo is at most hi
  hi is at most the length of text
## A clause that many constructors share counts once, and is written once.
$ kinds() { for i in $(seq 20); do printf "${1//#/$i}"; done; }
$ echo "type t = End $(kinds '| K# of int * t ') let empty = End let depth = function End -> 0 $(kinds '| K# (n, _) ') -> n" > kinds.ml
$ kinds 'let push# t = K# (depth t + 1, t)\n' >> kinds.ml && kinds 'val push# : t -> t\n' | sed '1i type t val empty : t' > kinds.mli
$ infer kinds.ml --json | json 'len(r["clauses"]), r["gaps"], r["invariant"].count("+ 1")'
20 [] 1
