$ cp "$PROJECT"/examples/tasks/*.ds .
$ clauses kinds.ds
invariant
  in every Some (x, y), x is less than y
$ repok infer sorted_bag.ds
let invariant (t : t) =
  let at_least bound = function Item (x, _) -> x >= bound | _ -> true in
  let rec holds = function
    | Done -> true
    | Item (x, rest) ->
        at_least x rest
        && holds rest
  in
  holds t
[@@warning "-32"]

Found a sufficient, inductive invariant of Task.M.t.
  1. in every Item (x, rest), the next x is at least x
     rules out Item (1, Item (0, Done))
     because prop_maintains is false of a value without it
Tested, not proved: [..] calls of 6 operations, with seed 1.
## No clause fits this one, so the Myth-like synthesizer takes it.
$ repok infer twins.ds
let invariant (t : t) =
  let rec holds t =
    match t with
    | Bottom -> true
    | On (x, rest) ->
        (match rest with
         | Bottom -> false
         | On (next_x, next_rest) -> x = next_x && holds next_rest)
  in
  holds t
[@@warning "-32"]

Found a sufficient, inductive invariant of Task.M.t.
  1. either the value is Bottom, or the value is On and rest is On and x equals x' and the same holds of rest'
     rules out On (0, Bottom)
     because prop_maintains is false of a value without it
Tested, not proved: [..] calls of 6 operations, with seed 1.
$ sed 's/nat_lte n cell.0/nat_lte cell.0 n/' sorted_bag.ds > faulty.ds; repok infer faulty.ds --json | json 'r["status"], r["message"]'
violation prop_maintains is false on values that public calls build.
$ sed 's/Item (n, bag)/Item (bag, n)/' sorted_bag.ds > typo.ds; repok infer typo.ds
File "typo.ds", line 19, column 37:
Error: this has type (items * nat), but (nat * items) is needed
[2]
$ sed 's/fix (has/fix has/' sorted_bag.ds > typo.ds; repok infer typo.ds
File "typo.ds", line 24, column 9:
Error: syntax error: expected `(`, but found `has`
[2]
$ (printf '\357\273\277'; sed 's/$/\r/' kinds.ds) > windows.ds; clauses windows.ds
invariant
  in every Some (x, y), x is less than y
## Each strategy runs, on .ds and OCaml tasks, whatever their names.
$ mkdir tasks; cp sorted_bag.ds 'tasks/a "bag", <sorted>.ds'; cp twins.ds tasks
$ repok bench tasks --strategy all --timeout 60 --csv out.csv --svg out.svg | grep '^task\|solved . of' | cut -d, -f1
task                                   strategy                outcome   size    time     TVT  TVC     MVT     TST  TSC     MST
repok                   solved 2 of 2
hanoi                   solved 2 of 2
no-result-cache         solved 2 of 2
no-counterexample-cache solved 2 of 2
conjunctive             solved 2 of 2
linear-arbitrary        solved 2 of 2
one-shot                solved 0 of 2
myth                    solved 2 of 2
folds                   solved 1 of 2
$ head -1 out.csv; python3 -c 'import csv; print(sorted({row["task"] for row in csv.DictReader(open("out.csv"))}))'
task,strategy,outcome,size,time,verification_time,verification_calls,synthesis_time,synthesis_calls,error
['a "bag", <sorted>.ds', 'twins.ds']
$ python3 -c 'import xml.dom.minidom as x; print([t.firstChild.data for t in x.parse("out.svg").getElementsByTagName("text")][-9:-7])'
['repok (2)', 'hanoi (2)']
$ repok bench "$PROJECT"/examples/search_tree | grep 'solved . of' | cut -d, -f1
repok                   solved 1 of 1
$ mkdir empty; repok bench empty
error: empty holds no task. A task is a .ds file, or a .ml file with its .mli.
[2]
