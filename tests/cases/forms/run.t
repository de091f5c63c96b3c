## Each key of a B-tree's node lies between two of its children.
$ repok infer b_tree.ml --json | json '"\n".join(c["says"] for c in r["clauses"])'
## A count of the nodes of a cycle.
$ repok infer wheel.ml -o wheel.invariant.ml --json | json '[c["says"] for c in r["clauses"]]'
$ repok check wheel.ml --invariant wheel.invariant.ml --tests 20000 --json | json 'r["status"]'
## An abstract container is measured by its own module.
$ repok infer counted.ml --json | json '[c["says"] for c in r["clauses"]]'
## Bits in a buffer that has room to spare.
$ repok infer flags.ml --json | json '"\n".join(c["says"] for c in r["clauses"])'
## A node that stands for a range counts its width.
$ repok infer spans.ml --json | json 'r["clauses"][0]["says"], r["gaps"]'
## The stand-in for `lt` is strict, and the text names the parameter that is in scope.
$ repok infer ranked.ml --json | json '"\n".join(c["says"] for c in r["clauses"])'
## The parts of a tuple have the code's names, and one function measures both.
$ repok infer delayed.ml 2> /dev/null
## A tree that is too large to walk costs no clause.
$ repok infer perfect.ml --json | json '[c["says"] for c in r["clauses"]], r["gaps"]'
