## The project's tests know a call that no generator would guess. They catch exceptions, which hides nothing.
$ echo 'let invariant t = t.count = List.length t.sales' > given.ml
$ repok monitor lib/till.ml --invariant given.ml --run-tests
File "lib/till.ml", line 5, characters 0-0:
Error: The project's tests break a contract of Till, in refund.
  at: the result
  value: { sales = []; count = 1 }
  clause: invariant
  blaming: Till
[1]
$ rm given.ml
## So `init` leaves that clause out. A finding goes into the specification, and the tests stay green.
$ repok init --tests 10000 2>&1 | grep -E '^(finding|`dune|Commit|Left|note: A clause)'
finding: keep breaks the invariant: it makes { items = []; size = 1 }, although size equals the length of items.
Commit lib/shelf.spec.ml, which keeps such calls out of the check. Take out each entry once its fault is fixed.
`dune test` now guards lib/shelf.ml. Commit lib/dune, lib/repok.inc and lib/shelf.invariant.ml.
Left out lib/till.ml: Tests refute each clause that was found.
`dune test` guards 1 of the 2 abstract types.
$ repok init lib/till.ml --tests 10000 2>&1 | grep -E '^(`dune|note: A clause)'
note: A clause was left out: the project's tests refute that count equals the length of sales.
`dune test` now guards lib/till.ml. Commit lib/dune, lib/repok.inc and lib/till.invariant.ml.
$ cat lib/shelf.spec.ml lib/shelf.invariant.ml lib/till.invariant.ml
(* It breaks the invariant, so it is not called. *)
[@@@repok.accept "keep"]
let invariant ({ items; size } : t) = size = List.length items
[@@warning "-32"]
(* Left out: the project's tests refute that count equals the length of sales. *)
let invariant (_ : t) = true
[@@warning "-32"]
$ dune test 2>&1 | grep '^The\|^skipped' | sort
The invariants of 2 types held. `repok check` tells of 1 untested operation.
$ dune build @repok 2>&1
$ repok monitor lib/shelf.ml --run-tests
The project's tests pass, and the invariant of Shelf held in 3 checks.
## Rules that would fail are not written.
$ printf '(library\n (name shop))\n(rule (copy till.in till.ml))\n' > lib/dune; rm lib/repok.inc; cp lib/dune before; cp lib/shelf.spec.ml "$PWD.spec.ml"
$ repok init lib/shelf.ml --spec "$PWD.spec.ml" 2>&1 | head -1; cmp before lib/dune; rm "$PWD.spec.ml"
error: The rules for Shelf fail, so nothing was changed. Dune says:
## What cannot be loaded has a cause in words.
$ echo 'external missing : int -> int = "no_such_stub" let _ = missing' >> lib/shelf.ml; repok infer lib/shelf.ml
error: The module cannot be loaded: no C code of its libraries defines no_such_stub. Add the stubs or the C library to its stanza.
[2]
