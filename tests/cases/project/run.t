## A module of a wrapped library, with a sibling, a ppx, flags, C stubs and other libraries.
$ find . -type f | sort > ../before.$$
$ repok infer lib/window.ml
let invariant ({ bounds = { Demo__Bounds.high; _ }; width } : t) =
  high = width
  && high >= 0
  && high mod 2 = 0
[@@warning "-32"]

Found an inductive invariant of Window.t.
  1. bounds.high equals width
     rules out { bounds = { low = 0; high = 0 }; width = 1 }
     because it is true of all [..] values that calls built
  2. bounds.high is at least 0
     rules out { bounds = { low = 0; high = -2 }; width = -2 }
     because it is true of all [..] values that calls built
  3. bounds.high is a multiple of 2
     rules out { bounds = { low = 0; high = 1 }; width = 1 }
     because it is true of all [..] values that calls built
These held in every test, but there is too little evidence to put them in:
  - bounds.low equals 0
note: No value that it accepts made an operation crash or raise unexpectedly.
Tested, not proved: [..] calls of 3 operations, with seed 1. They ran 2 of 2 branches.
$ find . -type f | sort | diff - ../before.$$; rm ../before.$$
$ repok init lib/window.ml app/bag.ml --tests 5000 2>/dev/null
`dune test` now guards lib/window.ml. Commit lib/dune, lib/repok.inc and lib/window.invariant.ml.
`dune test` now guards app/bag.ml. Commit app/dune and app/repok.inc.
$ repok init lib/heaps.ml --module 'Make(Longest)' --tests 5000 2>/dev/null
`dune test` now guards lib/heaps.ml --module Make(Longest). Commit lib/dune, lib/repok.inc and lib/heaps.make_longest.invariant.ml.
$ tail -n 3 lib/dune; cat lib/repok.inc
; `dune test` checks invariants, where repok is installed.

(include repok.inc)
; Written by `repok init`. `dune test` checks these invariants, and `dune build @repok` infers them again.
(rule (alias runtest) (enabled_if (= %{os_type} Unix)) (deps repok_demo/link.exe repok_demo/link.bc (glob_files *.{invariant,spec}.ml) repok.version)
 (action (run sh -c "command -v repok >/dev/null && exec repok \"$@\"; echo \"Skipped the invariants of $0: repok is not installed.\""
  demo guard --built %{dep:demo.cma} "heaps.ml --module 'Make(Longest)' --tests 5000" "window.ml --tests 5000")))
(rule (alias repok) (deps repok_demo/link.exe repok_demo/link.bc (glob_files *.{invariant,spec}.ml)) (action (progn (run repok infer heaps.ml --module "Make(Longest)" --tests 5000 --built %{dep:demo.cma} --invariant heaps.make_longest.invariant.ml -o heaps.make_longest.invariant.ml.corrected) (diff? heaps.make_longest.invariant.ml heaps.make_longest.invariant.ml.corrected))))
(rule (alias repok) (deps repok_demo/link.exe repok_demo/link.bc (glob_files *.{invariant,spec}.ml)) (action (progn (run repok infer window.ml --tests 5000 --built %{dep:demo.cma} --invariant window.invariant.ml -o window.invariant.ml.corrected) (diff? window.invariant.ml window.invariant.ml.corrected))))
(subdir repok_demo (rule (write-file link.ml "")) (executable (name link) (modes byte exe) (flags (-w -a)) (link_flags -linkall) (libraries demo)))
(rule (targets repok.version) (deps (universe)) (action (with-outputs-to repok.version (system "repok --version || exit 0"))))
$ cp lib/dune dune.before; repok init lib/window.ml; cmp lib/dune dune.before
lib/dune already guards lib/window.ml.
$ dune build 2>&1
$ dune test --sandbox=copy 2>&1 | grep -o 'The invariant.*' | sort
The invariant of Bag held.
The invariants of 2 types held.
## Nothing is run again while nothing changes.
$ dune test --sandbox=copy 2>&1
## A change in a library that the module uses is noticed, and editors can jump to the fault.
$ sed -i 's/Val_int(2)/Val_int(4)/' base/stubs.c
$ dune test > log 2>&1; echo $?; sed -n '/^File "lib.window.ml"/,/exception/p' log
1
File "lib/window.ml", line 4, characters 0-0:
Error: Window.widen breaks the invariant.
  at: the result
  value: { bounds = { low = 0; high = 4 }; width = 2 }
  clause: high = width
  blaming: Window

This program shows it:

    open Base_lib

    open Demo

    module Invariant = struct
      [@@@warning "-a"]

      type t = { bounds : Bounds.t; width : int }
      let invariant ({ bounds = { Demo__Bounds.high; _ }; width } : t) =
        high = width
        && high >= 0
        && high mod 2 = 0
      [@@warning "-32"]
    end

    let () =
      match Window.widen Window.start with
      | result -> assert (Invariant.invariant (Obj.magic result))
      | exception _ -> ()
## The meaning has changed, so inferring again offers a diff, and only there.
$ dune build @repok 2>&1 | grep -c '^File'; dune promote 2>&1; cat lib/window.invariant.ml
1
Promoting _build/default/lib/window.invariant.ml.corrected to
  lib/window.invariant.ml.
let invariant ({ bounds = { Demo__Bounds.high; _ }; width } : t) =
  high >= 0
  && high mod 2 = 0
[@@warning "-32"]

module Inferred = struct
  let invariant ({ bounds = { Demo__Bounds.high; _ }; width } : t) =
    high = 2 * width
    && width mod 2 = 0
  [@@warning "-32"]
end

let invariant t = invariant t && Inferred.invariant t
$ dune test > log 2>&1; echo $?
0
## The same meaning in other words is left alone, and a weaker one is not.
$ echo 'let invariant t = t.width mod 2 = 0 && t.width >= 0 && t.bounds.high = t.width + t.width' > lib/window.invariant.ml; dune build @repok 2>&1
$ sed -i 's/t.width mod 2 = 0 && //' lib/window.invariant.ml; dune build @repok 2>&1 | grep -c '^File'
1
## Where repok is not installed, the tests pass and say so. The check is made once it is.
$ PATH=$(tr : '\n' <<< "$PATH" | while read -r folder; do [ -x "$folder/repok" ] || printf %s: "$folder"; done) dune test 2>&1 | grep Skipped | sort
Skipped the invariants of demo: repok is not installed.
Skipped the invariants of main: repok is not installed.
$ dune test 2>&1 | grep -c 'The invariant'
2
