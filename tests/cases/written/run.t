## A function such as `check` is the invariant, where it behaves as one.
$ pile pile; echo 'let check t = if t.n <> List.length t.items then failwith "count"' >> pile.ml
$ sed -i 's/n = t.n - 1/n = t.n/' pile.ml; status check pile.ml
violation: Pile.drop breaks the invariant.
$ pile pile; echo 'let validate t = t.n > 0 let check (_ : t) = ()' >> pile.ml; status check pile.ml
error: Pile has no invariant to check. Define `invariant` in it, name a file with --invariant, or find one with `repok infer`. `repok scan` looks for faults with none.
validate was not taken for the invariant, since it rejects what empty builds, which may be meant. To have it checked, define `let invariant = validate`.
check was not taken for the invariant, since it was not seen to reject any value. To have it checked, define `let invariant = check`.
## Inferring again keeps the clauses and comments that still hold, and adds what is missing.
$ pile pile; cat > pile.invariant.ml <<'END'
> (* By hand. *)
> let invariant t =
>   t.n >= 0 (* a count *)
>   (* No longer so. *)
>   && t.n < 3
>   && t.gone = ()
> END
$ repok check pile.ml 2>&1 | tail -1
If the type has changed, refresh the file: repok infer pile.ml --invariant pile.invariant.ml -o pile.invariant.ml
$ again() { repok infer pile.ml --invariant pile.invariant.ml -o pile.invariant.ml --tests 2000 2>&1 | grep 'committed\|kept'; }
$ again; cat pile.invariant.ml
note: A committed clause no longer compiles, so it is taken out: t.gone = ()
note: A committed clause no longer holds, so it is taken out: t.n < 3
(* By hand. *)
let invariant t =
  t.n >= 0 (* a count *)

module Inferred = struct
  let invariant ({ items; n } : t) = n = List.length items
  [@@warning "-32"]
end

let invariant t = invariant t && Inferred.invariant t
$ again
note: pile.invariant.ml says all this, so its text is kept.
## A specification beside the file is read, and names the applications to test.
$ printf 'module Make (K : sig type t val first : t end) : sig type t val one : t val key : t -> K.t end = struct type t = K.t list\n let one = [ K.first ] let key = List.hd end\n' > keyed.ml
$ printf '[@@@repok.apply "Make(struct type t = string let first = \\"\\" end)"]\nlet prop_key t = key t = "a"\n' > keyed.spec.ml
$ status check keyed.ml; repok scan keyed.ml --tests 500 --json | json 'r["status"], r["reports"][0]["target"][2]'
violation: prop_key is false on values that public calls build.
violation Make(struct type t = string let first = "" end)
## `init` replaces the rules of an earlier release, keeps their options, and updates them.
$ mkdir project && cd project && echo '(lang dune 2.9)' > dune-project && pile lib/pile && cp ../old.dune lib/dune
$ echo 'let invariant t = t.n = List.length t.items' > lib/pile.invariant.ml; dune test 2>&1 | grep invariant
The invariant of Pile held.
$ repok init lib/pile.ml --seed 2; cat lib/dune; grep -o 'guard.*' lib/repok.inc
`dune test` now guards lib/pile.ml. Commit lib/dune, lib/repok.inc and lib/pile.invariant.ml.
(library
 (name demo))

; `dune test` checks invariants, where repok is installed.

(include repok.inc)
guard --built %{dep:demo.cma} "pile.ml --seed 2 --tests 500")))
## An optional library's check goes with it.
$ sed -i 's/(name demo)/& (optional) (libraries extra)/' lib/dune; mkdir -p _site/extra; touch _site/extra/META
$ OCAMLPATH=$PWD/_site repok init lib/pile.ml --seed 3 > /dev/null; sed -i 's/n = t.n - 1/n = t.n/' lib/pile.ml; dune test
$ OCAMLPATH=$PWD/_site dune test 2>&1 | grep blaming
  blaming: Pile
