## Advice in a doc comment is no precondition.
$ repok scan shelf.ml --json | json '[(f["operation"], f["kind"]) for f in r["reports"][0]["findings"]]'
[('skip', 'crash')]
## A property turns no other finding off.
$ echo 'let prop_rev t = to_list (rev (rev t)) = to_list t' > shelf.spec.ml
$ repok scan shelf.ml --json | json '[f["operation"] for f in r["reports"][0]["findings"]], r["reports"][0]["stats"]["tests"]["prop_rev"] > 0'
['skip'] True
## A scan checks the module's own invariant, which no inference would have thought of.
$ echo 'let invariant t = t.items <> [ 1; 0 ]' >> shelf.ml
$ repok scan shelf.ml --skip skip --skip rev --json | json '[(f["operation"], f["kind"]) for f in r["reports"][0]["findings"]]'
[('push', 'invariant')]
