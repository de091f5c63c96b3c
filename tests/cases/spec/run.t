## With a specification, only what it needs. `pre_` and `gen_` bring two operations into play.
$ repok infer table.ml
let invariant ({ entries; _ } : t) =
  let above bound = function (x, _) :: _ -> x > bound | _ -> true in
  let rec holds = function
    | [] -> true
    | (x, _) :: rest ->
        above x rest
        && holds rest
  in
  holds entries
[@@warning "-32"]

Found a sufficient, inductive invariant of Table.t.
  1. at every (x, y) :: rest of entries, the next x is greater than x
     rules out { entries = [ (0, ""); (0, "") ]; count = 0 }
     because prop_[..] is false of a value without it
skipped: redeem (nothing builds a value of type Table.token; a gen_ function in the specification could)
note: Few or no calls of redeem succeeded, so the values that come of them were not checked.
Tested, not proved: [..] calls of 10 operations, with seed 1. They ran 14 of 15 branches.
$ clauses table.ml --spec table.spec.ml --strongest
invariant
  count equals the length of entries
  at every (x, y) :: rest of entries, the next x is greater than x
$ mkdir bare && cp table.ml{i,} bare; repok infer bare/table.ml --tests 2000 --json | json '[s["operation"] for s in r["skipped"]]'
['unsafe_append', 'redeem']
$ repok infer table.ml --spec table.spec.ml --json | json 'sorted(r), r["stats"]["final_tests"] >= 30000, min(r["stats"]["tests"].values()) > 0'
['clauses', 'coverage', 'findings', 'format_version', 'gaps', 'hazards', 'invariant', 'message', 'module', 'notes', 'observed', 'questions', 'seed', 'skipped', 'stats', 'status', 'unexercised'] True True
$ echo 'let prop_empty key = find key empty = None' > easy.spec.ml
$ repok infer table.ml --spec easy.spec.ml 2>&1 | head -4
let invariant (_ : t) = true
[@@warning "-32"]

The invariant of Table.t is `true`: the specification holds of every value.
## A faulty module ends in a script that compiles and fails.
$ mkdir bad && cp table.mli bad && sed 's/when k = key -> (key, data) :: rest/when k = key \&\& data = "" -> (key, data) :: rest/' table.ml > bad/table.ml
$ repok infer bad/table.ml --spec table.spec.ml
File "table.spec.ml", line 3, characters 0-0:
Error: prop_count is false on values that public calls build.
  at: the result
  value: false
  clause: prop_count
  blaming: Table

This program shows it:

    module Spec = struct
      open! Table

      let prop_find t key = find key t <> None = List.mem key (keys t)
      let prop_add t key data = find key (add ~key data t) = Some data
      let prop_count t = List.length (List.sort_uniq compare (keys t)) = List.length (keys t)
      let pre_unsafe_append key _ t = List.for_all (fun k -> k < key) (keys t)
      let gen_uchar state = Uchar.of_int (Random.State.int state 128)
    end

    let () =
      let v1 = Table.add ~key:0 "" Table.empty in
      let v2 = Table.add ~key:0 "[..]" v1 in
      assert (Spec.prop_count v2)
skipped: redeem (nothing builds a value of type Table.token; a gen_ function in the specification could)
Made [..] calls, with seed 1.
[1]
$ repok infer bad/table.ml --spec table.spec.ml --json | script > /dev/null
$ verdict bad/table.ml{i,} script.ml; verdict table.ml{i,} script.ml
fails
passes
$ repok check bad/table.ml --spec table.spec.ml --json | json 'r["status"]'
violation
## Raising counts as false.
$ echo 'let prop_first t = List.hd (keys t) <= max_int' > raising.spec.ml
$ repok infer table.ml --spec raising.spec.ml --json | json 'r["message"]'
prop_first raises an exception on values that public calls build.
## A monitor enforces preconditions.
$ repok monitor table.ml --spec table.spec.ml --inline-runtime -o checked.ml 2>/dev/null
$ echo 'let _ = Checked.(empty |> unsafe_append 2 "" |> unsafe_append 1 "")' > client.ml
$ run table.ml{i,} checked.ml client.ml
Fatal error: exception contract violation in Table.unsafe_append
  at: the arguments
  value: (not shown)
  clause: pre_unsafe_append
  blaming: the caller of Table
[2]
## Sufficient, but out of the grammar's reach: the report has the value that defeats it.
$ printf 'type t\nval one : t\nval next : t -> t\nval is_square : t -> bool\n' > squares.mli
$ printf 'type t = int\nlet root n = truncate (sqrt (float n))\nlet one = 1\nlet next n = let r = root n mod 30 + 1 in r * r\nlet is_square n = ignore (ref 0); root n * root n = n\n' > squares.ml
$ echo 'let prop_square = is_square' > squares.spec.ml
$ repok infer squares.ml --spec squares.spec.ml --json | json 'r["status"], r["counterexample"][:23]'
gave_up prop_square is false of
