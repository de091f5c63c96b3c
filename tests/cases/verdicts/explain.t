## Each clause is listed under what became of it, with the rule that decided.
$ repok infer shelf.ml --skip skip --explain 2>&1 > /dev/null

Found an inductive invariant of Shelf.t.
  1. count equals the length of items
     rules out { items = []; count = 1 }
     because it is true of all [..] values that calls built
in the invariant, since it held of every value that calls built, and no rule doubts it:
  - count equals the length of items
left out for want of a reason [arbitrary-guard], since it holds only under a guard, which does not tell kinds of node apart:
  - if items is not empty, then count is at least 1
not needed, since the invariant rejects every value that it was seen to reject:
  - count is at least 0
  - if items is not empty, if the rest of items is not empty, the x of the rest of items equals the x of the rest of items
  - at every x :: rest of items, if the next rest is not empty, the x of the next rest equals the x of the next rest
  - if items is not empty, count equals 1 more than the length of the rest of items
Rules that fired: arbitrary-guard 1.
skipped: skip (--skip names it)
note: No value that it accepts made an operation crash or raise unexpectedly, or tell it from another with the same to_list.
Tested, not proved: [..] calls of 4 operations, with seed 1. They ran 3 of 3 branches.
## So is each finding.
$ repok scan shelf.ml --explain --json | json '[d["outcome"] for d in r["reports"][0]["explanation"]["decisions"] if d["about"] == "skip"]'
['a finding', 'part of another finding']
## Nothing is explained unless it is asked for.
$ repok infer shelf.ml --skip skip --json | json '"explanation" in r'
False
