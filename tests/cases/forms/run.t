## Each key of a B-tree's node lies between two of its children.
$ infer b_tree.ml --json | json '"\n".join(c["says"] for c in r["clauses"])'
in every node, the length of keys is at most 4
in every node, if children is not empty, then the length of keys equals the length of children minus 1
in every node, for every index i of keys below the length of children minus 1, for every key k in children.(i), k is less than keys.(i)
in every node, for every index i of keys below the length of children minus 1, for every key k in children.(i + 1), k is greater than keys.(i)
at every x :: rest of keys, the next x is greater than x
at every head :: rest of children, head.keys is not empty
## A count of the nodes of a cycle.
$ infer wheel.ml -o wheel.invariant.ml --json | json '[c["says"] for c in r["clauses"]]'
['count equals the size of top', 'in every spoke, before.after is physically after.before']
$ repok check wheel.ml --invariant wheel.invariant.ml --tests 20000 --json | json 'r["status"]'
holds
## An abstract container is measured by its own module.
$ infer counted.ml --json | json '[c["says"] for c in r["clauses"]]'
['size equals M.cardinal(map)']
## Bits in a buffer that has room to spare.
$ infer flags.ml --json | json '"\n".join(c["says"] for c in r["clauses"])'
used is at least 0
used is at most 8 times the length of store
for every index i of store from (7 more than used) over 8, the code of store.(i) equals 0
if used mod 8 differs from 0, then the code of store.(used / 8) lsr (used mod 8) equals 0
## A node that stands for a range counts its width.
$ infer spans.ml --json | json 'r["clauses"][0]["says"], r["gaps"]'
in every Span, covered equals 1 more than last minus first plus the covered of earlier plus the covered of later []
## The stand-in for `lt` is strict, and the text names the parameter that is in scope.
$ infer ranked.ml --json | json '"\n".join(c["says"] for c in r["clauses"])'
in every Fork (left, own, right), for every own k in left, Key.lt(k, own)
in every Fork (left, own, right), for every own k in right, Key.lt(own, k)
## The parts of a tuple have the code's names, and one function measures both.
$ infer delayed.ml 2> /dev/null
let invariant ((lefts, lazy sinister, rights, lazy dexter) : 'a t) =
  let rec length_of total = function
    | Nil -> total
    | Cell (_, lazy rest) -> length_of (total + 1) rest
  in
  lefts = length_of 0 sinister
  && rights = length_of 0 dexter
[@@warning "-32"]
## A tree that is too large to walk costs no clause.
$ infer perfect.ml --timeout 600 --json | json '[c["says"] for c in r["clauses"]]'
['in every Pair (left, right), the size of left equals the size of right']
