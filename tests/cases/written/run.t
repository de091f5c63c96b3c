## A function such as `check` is the invariant, where it behaves as one.
$ pile pile; echo 'let check t = if t.n <> List.length t.items then failwith "count"' >> pile.ml
$ sed -i 's/n = t.n - 1/n = t.n/' pile.ml; status check pile.ml
$ pile pile; echo 'let validate t = t.n > 0 let check (_ : t) = ()' >> pile.ml; status check pile.ml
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
$ again() { repok infer pile.ml --invariant pile.invariant.ml -o pile.invariant.ml --tests 2000 2>&1 | grep 'committed\|kept'; }
$ again; cat pile.invariant.ml
$ again
## A specification beside the file is read, and names the applications to test.
$ printf 'module Make (K : sig type t val first : t end) : sig type t val one : t val key : t -> K.t end = struct type t = K.t list\n let one = [ K.first ] let key = List.hd end\n' > keyed.ml
$ printf '[@@@repok.apply "Make(struct type t = string let first = \\"\\" end)"]\nlet prop_key t = key t = "a"\n' > keyed.spec.ml
$ status check keyed.ml; repok scan keyed.ml --tests 500 --json | json 'r["status"], r["reports"][0]["target"][2]'
## `init` replaces the rules of an earlier release, keeps their options, and updates them.
$ mkdir project && cd project && echo '(lang dune 2.9)' > dune-project && pile lib/pile && cp ../old.dune lib/dune
$ echo 'let invariant t = t.n = List.length t.items' > lib/pile.invariant.ml; dune test 2>&1 | grep invariant
$ repok init lib/pile.ml --seed 2; cat lib/dune; grep -o 'guard.*' lib/repok.inc
## An optional library's check goes with it.
$ sed -i 's/(name demo)/& (optional) (libraries extra)/' lib/dune; mkdir -p _site/extra; touch _site/extra/META
$ OCAMLPATH=$PWD/_site repok init lib/pile.ml --seed 3 > /dev/null; sed -i 's/n = t.n - 1/n = t.n/' lib/pile.ml; dune test
$ OCAMLPATH=$PWD/_site dune test 2>&1 | grep blaming
