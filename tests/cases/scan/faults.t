## One finding for each cause, with its place and a few lines of public calls.
$ repok scan row.ml
File "row.ml", line 11, characters 0-63:
Finding in row.ml: t
filter gives a value of which length is 1, and not 0. It should make a value on which length agrees with the items.

    let () =
      let v1 = Row.of_list [ 0 ] in
      assert (Row.length (Row.filter (fun _ -> false) v1) = 0)

File "row.ml", line 20, characters 0-114:
Finding in row.ml: t
describe fails an assertion or a match (File "row.ml", line 20, characters 102-108: Assertion failed).

    let () =
      let v1 = Row.of_list [] in
      let v2 = Row.cons 0 v1 in
      let v3 = Row.cons 0 v2 in
      ignore (Row.describe v3)

File "row.ml", lines 13-14, characters 0-82:
Finding in row.ml: t
take gives the items [ 0; 0; 0; 0 ], and not [ 0; 0; 0 ]. It should keep that many items from the front.

    let () =
      let v1 = Row.of_list [ 0; 0; 0; 0 ] in
      assert (Row.to_list (Row.take 3 v1) = [ 0; 0; 0 ])

File "row.ml", lines 16-18, characters 0-106:
Finding in row.ml: t
rotate raises Division_by_zero. It should move that many items from the front to the back.

    let () = ignore (Row.rotate 0 Row.empty)

type       clauses  gaps  modelled  hazards  questions  findings
row.ml: t        1     0     10/12        0          0         4
not modelled: row.ml: t: describe, empty
Tested 1 type, with 4 findings.
To see an invariant, with its gaps and hazards: repok infer row.ml --type t
[1]
## Each script fails, and an accepted finding fails no scan.
$ repok scan row.ml --json > scan.json; json 'r["status"], r["reports"][0]["target"], sorted((f["operation"], f["kind"]) for f in r["reports"][0]["findings"])' < scan.json
violation ['row.ml', '--type', 't'] [('describe', 'crash'), ('filter', 'result'), ('rotate', 'exception'), ('take', 'result')]
$ for n in 0 1 2 3; do json "r['reports'][0]['findings'][$n]['script']" < scan.json > script.ml; verdict row.ml{i,} script.ml; done; rm script.ml
fails
fails
fails
fails
$ printf '[@@@repok.accept "%s"]\n' take rotate describe filter > row.spec.ml
$ repok scan row.ml --json | json 'r["status"], sum("accepts this finding" in note for note in r["reports"][0]["notes"])'
holds 4
$ echo '[@@@repok.accept 3]' > row.spec.ml; repok scan row.ml | grep tested
not tested: row.ml: t: repok.accept takes the name of one operation, as in [@@@repok.accept "filter"].
## With no way to read the items out, operations are held to each other. A made-up key has a hash of its own.
$ repok scan table.ml --json | json '[(f["operation"], f["kind"]) for f in r["reports"][0]["questions"]]'
[('add_list', 'result')]
## A script with the invariant in it compiles, although the functor defines its parameter's name again.
$ repok scan ladder.ml --json | json 'r["reports"][0]["findings"][0]["script"]' > script.ml; verdict ladder.ml{i,} script.ml
fails
$ rm row.spec.ml; repok check row.ml
error: Row has no invariant to check. Define `invariant` in it, name a file with --invariant, or find one with `repok infer`. `repok scan` looks for faults with none.
[2]
## A value that was made against a documented demand is no fault of the calls that then misread it.
$ repok scan demand.ml --json | json 'r["status"], [(e["operation"], e["rule"]) for e in r["reports"][0]["excused"]]'
holds [('relabel', 'stated-demand')]
## What a value of another type does to a part that the two share is no fault of the next call.
$ repok scan shared.ml --type t --json | json 'r["status"], r["reports"][0]["stats"]["modelled"]'
holds ['add', 'length', 'to_list']
