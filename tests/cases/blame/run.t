## Only an overflow breaks the order. The clause stays, and the call is a finding whose script fails.
$ repok infer offsets.ml -o offsets.invariant.ml --json > report.json
$ json '[c["says"] for c in r["clauses"]], [(f["operation"], f["kind"], f["extreme"]) for f in r["findings"]]' < report.json
['at every x :: rest, the next x is greater than x'] [('shift', 'invariant', True)]
$ json 'r["findings"][0]["script"]' < report.json > script.ml; verdict offsets.ml{i,} script.ml
fails
$ repok infer offsets.ml --strict --json | json 'r["status"], r["message"]'
violation Offsets.shift breaks the invariant, and --strict makes that a failure.
## It holds of every value that is built without that call.
$ repok check offsets.ml --invariant offsets.invariant.ml --json | json 'r["status"], r["blame"]["operation"]'
violation shift
$ repok check offsets.ml --invariant offsets.invariant.ml --skip shift --json | json 'r["status"]'
holds
## Where the arguments alone tell the faulty calls apart, a precondition excludes them.
$ repok infer excerpt.ml -o excerpt.invariant.ml --json | json 'r["assumes"]' | tee assumed && mv assumed excerpt.spec.ml
let pre_first x1 _ = x1 >= 0

$ repok check excerpt.ml --invariant excerpt.invariant.ml --spec excerpt.spec.ml --json | json 'r["status"]'
holds
## Where no clause keeps the module from misbehaving, that is said first, with the value.
$ repok infer digest_set.ml --json | json 'r["message"], [(g["says"], "value" in g) for g in r["gaps"]]'
Found an inductive invariant of Digest_set.t, with 1 gap. [('add raises an exception on a value that the invariant accepts.', True)]
## No operation can show that a tree is out of order, but keys do not fall into order by chance.
$ repok infer ladder.ml --json | json 'len(r["clauses"]), [f["operation"] for f in r["findings"]]'
2 ['of_sorted']
## A bounds test that wraps around is the fault of the call that makes it, and not of the next one.
$ repok infer window.ml --json | json '[c["says"] for c in r["clauses"]][-1], [(f["operation"], f["extreme"]) for f in r["findings"]]'
length is at most the length of text minus start [('make', True)]
## At first only negative arguments seem to take one cursor past the other. A run that goes round the ring does so too.
$ repok infer ring.ml --json | json '[c["says"] for c in r["clauses"] if "at most writer" in c["says"]], [f["extreme"] for f in r["findings"]], r["gaps"][0]["says"]'
[] [True, True] Every operation but push keeps this: reader is at most writer. If that is meant, push is at fault.
## A setter may store what the parser would not give. That is no invariant, and no fault.
$ repok infer address.ml --json | json '[c["says"] for c in r["clauses"]], r.get("findings", [])'
['host is at least 0', 'host is at most 255'] []
## A search that meets no surprise stops early, unless it is given more time. One that finds a fault does not.
$ calls() { repok infer "$@" --json | json 'r["stats"]["final_tests"] // 30000 > 0'; }
$ pile pile; calls pile.ml; calls pile.ml --timeout 100; calls offsets.ml
False
True
True
