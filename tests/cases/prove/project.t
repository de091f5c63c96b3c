## `init --prove` has `dune test` keep a proof true.
$ pile lib/pile && echo '(lang dune 2.9)' > dune-project && echo '(library (name piles))' > lib/dune && rm span.* steps.*
$ repok init --prove --tests 4000 2>/dev/null
The invariant of Pile is proved, and the rules prove it again.
`dune test` now guards lib/pile.ml. Commit lib/dune, lib/repok.inc and lib/pile.invariant.ml.
$ dune test 2>&1 | tail -1
The invariant of Pile is proved.
$ repok prove Piles.Pile --tests 0 2>&1 | sed -n 1p
Proved: the invariant of Pile is kept by its 4 operations, for all inputs ([..]).
## A change that no test shows, and that cannot be proved, fails.
$ cp lib/pile.ml good && sed -i 's/n = t.n + 1/n = if t.n = 5_000_000 then 0 else t.n + 1/' lib/pile.ml
$ dune test >log 2>&1; echo $?; grep -A2 'gave up' log
1
gave up: The invariant of Pile is proved for 3 of 4 operations, and open for push.
open: push: it was not shown that its result keeps the invariant (lib/pile.ml:4)
      it could not rule out: push 0 { items = _ :: _; n = 5000000 }
## With no solver, the rule fails and says why.
$ mv good lib/pile.ml && REPOK_SOLVER=nowhere dune test 2>&1 | tail -1
error: A proof needs z3 or cvc5, and neither is installed. Install one (Debian: apt install z3; Homebrew: brew install z3), or name it in REPOK_SOLVER.
