$ clauses rope.ml
invariant
  in every Join, length equals the length of left plus the length of right
  in every Join, depth equals 1 more than the larger of the depths of left and right
  in every Join, if left is a Piece, the length of the s of left is at least 1
  in every Join, if right is a Piece, the length of the s of right is at least 1
$ clauses run_length.ml
invariant
  total equals the total y of runs
  at every (x, y) :: rest of runs, y is at least 1
  at every (x, y) :: rest of runs, the next x differs from x
$ clauses skew_list.ml
invariant
  at every (size, tree) :: rest, size equals the size of tree
  at every (size, tree) :: rest, the next size is at least size
  at every (size, tree) :: rest, if the next rest is not empty, the size of the next rest is greater than the next size
  in every Fork (x, left, right), the size of left equals the size of right
$ clauses sparse_set.ml
invariant
  the length of dense equals the length of sparse
  size is at least 0
  the length of dense is at least 1
  the length of dense is at most 100
  size is at most the length of dense
  for every index i of dense, sparse.(dense.(i)) is at most i
  for every index i of dense below size, sparse.(dense.(i)) equals i
  for every index i of sparse, dense.(sparse.(i)) is at least 0
$ clauses trie.ml
invariant
  at every (x, node) :: rest of edges, if node.ends is false, then node.edges is not empty
  at every (x, node) :: rest of edges, the next x is greater than x
$ clauses two_three.ml
invariant
  in every Two (left, key, right), the height of left equals the height of right
  in every Two (left, key, right), for every key k in left, k is less than key
  in every Two (left, key, right), for every key k in right, k is greater than key
  in every Three (left, a, middle, b, right), the height of left equals the height of middle
  in every Three (left, a, middle, b, right), the height of left equals the height of right
  in every Three (left, a, middle, b, right), a is less than b
  in every Three (left, a, middle, b, right), for every key k in left, k is less than a
  in every Three (left, a, middle, b, right), for every key k in middle, k is greater than a
  in every Three (left, a, middle, b, right), for every key k in middle, k is less than b
  in every Three (left, a, middle, b, right), for every key k in right, k is greater than b
$ clauses union_find.ml
invariant
  classes equals the number of indices i of parent at which parent.(i) equals i
  for every index i of parent, parent.(i) is at most i
  in every element of parent, it is at least 0
$ clauses weight_tree.ml
invariant
  in every Bin (size, left, key, right), size equals 1 more than the size of left plus the size of right
  in every Bin (size, left, key, right), the size of left is at most 1 more than 3 times the size of right
  in every Bin (size, left, key, right), the size of right is at most 1 more than 3 times the size of left
  in every Bin (size, left, key, right), for every key k in left, k is less than key
  in every Bin (size, left, key, right), for every key k in right, k is greater than key
