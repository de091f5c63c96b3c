## Each clause is listed under what became of it, with the rule that decided.
$ repok infer shelf.ml --skip skip --explain 2>&1 > /dev/null
## So is each finding.
$ repok scan shelf.ml --explain --json | json '[d["outcome"] for d in r["reports"][0]["explanation"]["decisions"] if d["about"] == "skip"]'
## Nothing is explained unless it is asked for.
$ repok infer shelf.ml --skip skip --json | json '"explanation" in r'
