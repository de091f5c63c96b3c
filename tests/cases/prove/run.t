## With nothing written, the invariant is inferred and then proved.
$ pile pile && repok prove pile.ml --tests 4000
let invariant ({ items; n } : t) = n = List.length items
[@@warning "-32"]

Proved: the invariant of Pile is kept by its 4 operations, for all inputs ([..]).
  1. n equals the length of items
It takes for granted:
  - Callers get values only from these operations, and give them no cyclic data.
  - Each call and the invariant come to an end, within the memory and the stack.
  - No other thread or signal handler uses a value during a call.
  - No C code, use of Obj or unchecked access writes where it should not.
  - No list or tree has 2^56 nodes, counting a shared part each time.
$ echo 'let invariant t = t.n = List.length t.items' > given.ml
$ proofs() { repok prove "$@" --tests 0 --json | json '"\n  ".join([r["status"]] + [": ".join([p["operation"], p["outcome"], p["because"]]) for p in r["proofs"]])'; }
$ proofs pile.ml --invariant given.ml
proved
  empty: proved: the solver found no way for it to break the invariant
  push: proved: the solver found no way for it to break the invariant
  drop: proved: the solver found no way for it to break the invariant
  length: proved: it neither gives out a value of the type nor changes one
## Any solver can check the queries again. Those of an earlier proof are replaced.
$ repok prove pile.ml --invariant given.ml --tests 0 --queries queries 2>/dev/null && ls queries
001-drop.smt2
002-push.smt2
$ for query in queries/*; do z3 "$query"; done | sort -u
unsat
$ touch queries/mine.smt2 && repok prove pile.ml --invariant given.ml --tests 0 --skip drop --queries queries 2>&1 | tail -1 && ls queries
  - No caller calls drop.
001-push.smt2
mine.smt2
## The solver finds calls that random tests would not, and they are run.
$ pile odd/pile && sed -i 's/n = t.n + 1/n = if 7 * x + 3 = 1000003 * t.n then t.n else t.n + 1/' odd/pile.ml
$ repok prove odd/pile.ml --invariant given.ml --tests 0 --json > report.json
[1]
$ json '[p["outcome"] for p in r["proofs"]], r["blame"]["operation"]' < report.json
['proved', 'refuted', 'proved', 'proved'] push
$ script < report.json >/dev/null && verdict odd/pile.mli odd/pile.ml script.ml
fails
$ verdict pile.mli pile.ml script.ml
passes
## An invariant that is true but not inductive gets the clause that it needs.
$ echo 'let invariant t = t.n >= 0' > weak.ml && repok prove pile.ml --invariant weak.ml --tests 4000
let invariant t = t.n >= 0

module Needed = struct
  let invariant ({ items; n } : t) = n = List.length items
  [@@warning "-32"]
end

let invariant t = invariant t && Needed.invariant t

Proved: the invariant of Pile is kept by its 4 operations, for all inputs ([..]).
  1. n equals the length of items
note: The invariant could not be proved alone. It was proved together with the clauses that are listed, which were inferred.
It takes for granted:
  - Callers get values only from these operations, and give them no cyclic data.
  - Each call and the invariant come to an end, within the memory and the stack.
  - No other thread or signal handler uses a value during a call.
  - No C code, use of Obj or unchecked access writes where it should not.
  - No list or tree has 2^56 nodes, counting a shared part each time.
## A value that no calls reach leaves the operation open, and is shown.
$ repok prove steps.ml --tests 0
gave up: The invariant of Steps is proved for 1 of 2 operations, and open for next.
open: next: it was not shown that its result keeps the invariant (steps.ml:5)
      it could not rule out: next { count = 999 }
It takes for granted:
  - Callers get values only from these operations, and give them no cyclic data.
  - Each call and the invariant come to an end, within the memory and the stack.
  - No other thread or signal handler uses a value during a call.
  - No C code, use of Obj or unchecked access writes where it should not.
[3]
## So does a construct that the translation does not know.
$ echo 'val again : t -> t' >> pile.mli && echo 'let again t = Lazy.force (lazy t)' >> pile.ml
$ repok prove pile.ml --invariant given.ml --tests 0 2>&1 | sed -n 1,2p
gave up: The invariant of Pile is proved for 4 of 5 operations, and open for again.
open: again: it uses lazy (pile.ml:6)
## A precondition is assumed, and said to be.
$ proofs span.ml | sed -n 1p
violation
$ echo 'let pre_make low high = low <= high' > span.spec.ml && repok prove span.ml --tests 0 --json | json 'r["status"], r["assumptions"][-1]'
proved Callers keep to pre_make.
## With no solver, or one that ends before or after it is written to, a proof is an error. Other commands need none.
$ REPOK_SOLVER=nowhere repok prove span.ml
error: A proof needs z3 or cvc5, and neither is installed. Install one (Debian: apt install z3; Homebrew: brew install z3), or name it in REPOK_SOLVER.
[2]
$ REPOK_SOLVER=true repok prove span.ml --tests 0
error: The solver failed: [..]
[2]
$ REPOK_SOLVER=nowhere repok check span.ml --tests 1000 >/dev/null 2>&1
$ REPOK_SOLVER=nowhere repok doctor 2>&1 | grep solver
solver:    not found; only `prove` needs z3 or cvc5
$ repok check span.ml --tests 0 2>&1 | sed -n 1p
error: invalid value '0' for '--tests <N>': 0 is not in 1..18446744073709551615
## `--skip` leaves an operation out at every type that it is called at.
$ printf 'type t\nval zero : t\nval of_size : '"'"'a list -> t\n' > size.mli
$ echo 'type t = { n : int } let zero = { n = 0 } let of_size l = { n = List.length l - 1 } let invariant t = t.n >= 0' > size.ml
$ proofs size.ml --skip of_size
proved
  zero: proved: the solver found no way for it to break the invariant
## A call that the documentation may forbid is no fault of the module's.
$ rm span.spec.ml && sed -i 's/^val make.*/&\n(** [low] must not exceed [high]. *)\n/' span.mli && echo 'val zero : t' >> span.mli && echo 'let zero = make 0 0' >> span.ml
$ repok prove span.ml --tests 4000 2>&1 | grep '^open\|^note'
open: make: it was not shown that its result keeps the invariant; state what its documentation demands in a pre_ function (span.ml:3)
note: Span.make breaks the invariant. `repok check` shows the call, which its documentation may forbid.
## The comparison of a sort is shown to be a total order. One that cannot be read is taken for granted, and said to be.
$ sorts() {
>   echo 'type t val of_list : int list -> t' > rising.mli
>   echo "type t = int list let rec invariant = function a :: (b :: _ as rest) -> a <= b && invariant rest | _ -> true $1" > rising.ml
>   repok prove rising.ml --tests 0 2>&1 | grep -i '^proved\|^open\|sort'
> }
$ sorts 'let of_list = List.sort (fun (a : int) b -> if a < b then -1 else if a = b then 0 else 1)'
Proved: the invariant of Rising is kept by its 1 operation, for all inputs ([..]).
$ sorts 'let of_list = List.sort (fun (a : int) b -> if a < b then -1 else 1)'
open: of_list: it was not shown that the comparison that it sorts by is a total order (rising.ml:1)
$ sorts 'let rec wait n = if n > 0 then wait (n - 1) let of_list = List.sort (fun (a : int) b -> wait 1; compare a b)'
Proved: the invariant of Rising is kept by its 1 operation, for all inputs ([..]).
  - Each comparison that a list is sorted by is a total order, and has no side effect.
## A plain format cannot raise, and printing does no harm while the invariant holds.
$ echo 'type t val make : unit -> t val set : t -> int -> unit val pp : Format.formatter -> t -> unit' > digit.mli
$ echo 'type t = { mutable n : int } let invariant t = t.n >= 0 let make () = { n = 0 } let fail format = Printf.ksprintf failwith format
>   let set t n = if n < 0 then fail "%d" n; t.n <- -1; let text = Printf.sprintf "%d" n in t.n <- n; Format.printf "@[%s@]" text
>   let pp out t = Format.fprintf out "%a" Format.pp_print_int t.n' > digit.ml
$ proofs digit.ml
proved
  make: proved: the solver found no way for it to break the invariant
  set: proved: the solver found no way for it to break the invariant
  pp: proved: it neither gives out a value of the type nor changes one
