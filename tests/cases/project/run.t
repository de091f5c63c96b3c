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
note: No value that it accepts made an operation crash or raise out of turn.
Tested, not proved: [..] calls of 3 operations, with seed 1.
$ find . -type f | sort | diff - ../before.$$; rm ../before.$$
$ repok init lib/window.ml app/bag.ml 2>/dev/null
Added rules to lib/dune. Commit lib/window.invariant.ml; `dune test` now checks it.
Added rules to app/dune. `dune test` now checks the invariant of app/bag.ml.
$ repok init lib/heaps.ml --module 'Make(Longest)' 2>/dev/null
Added rules to lib/dune. Commit lib/heaps.make_longest.invariant.ml; `dune test` now checks it.
$ cat lib/dune
; The library.
(library
 (name demo)
 (libraries base_lib str)
 (flags
  (:standard -open Base_lib))
 (preprocess
  (pps ppx_zero)))

; Linking an empty program has dune build, and watch, all that demo needs.

(subdir
 repok_demo
 (rule
  (write-file link.ml ""))
 (executable
  (name link)
  (link_flags -linkall)
  (libraries demo)))

; Check the invariant of window.

(rule
 (alias runtest)
 (deps window.ml window.mli repok_demo/link.exe window.invariant.ml)
 (action
  (run repok check window.ml --built %{cmo:window} --invariant window.invariant.ml)))

; Infer it again. `dune promote` accepts a change.

(rule
 (alias runtest)
 (deps window.ml window.mli repok_demo/link.exe window.invariant.ml)
 (action
  (progn
   (run repok infer window.ml --built %{cmo:window} -o window.invariant.ml.corrected)
   (diff? window.invariant.ml window.invariant.ml.corrected))))

; Check the invariant of heaps.

(rule
 (alias runtest)
 (deps heaps.ml repok_demo/link.exe heaps.make_longest.invariant.ml)
 (action
  (run repok check heaps.ml --built %{cmo:heaps} --module "Make(Longest)" --invariant heaps.make_longest.invariant.ml)))

; Infer it again. `dune promote` accepts a change.

(rule
 (alias runtest)
 (deps heaps.ml repok_demo/link.exe heaps.make_longest.invariant.ml)
 (action
  (progn
   (run repok infer heaps.ml --built %{cmo:heaps} --module "Make(Longest)" -o heaps.make_longest.invariant.ml.corrected)
   (diff? heaps.make_longest.invariant.ml heaps.make_longest.invariant.ml.corrected))))
$ cp lib/dune dune.before; repok init lib/window.ml; cmp lib/dune dune.before
lib/dune already guards lib/window.ml.
$ dune build 2>&1
$ dune test --sandbox=copy 2>&1 | grep -o 'The invariant.*' | sort
The invariant of Bag held, and is inductive.
The invariant of Heaps.Make(Heaps.Longest) held, and is inductive.
The invariant of Window held, and is inductive.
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
## The inference has changed too, and arrives as a diff.
$ dune promote 2>&1; cat lib/window.invariant.ml
Promoting _build/default/lib/window.invariant.ml.corrected to
  lib/window.invariant.ml.
let invariant ({ bounds = { Demo__Bounds.high; _ }; width } : t) =
  high = 2 * width
  && high >= 0
  && width mod 2 = 0
[@@warning "-32"]
$ dune test > log 2>&1; echo $?
0
