## Untidy files give the same result as a clean one.
$ infer run_length.ml 2>/dev/null > clean
$ same() { mkdir "$1"; for kind in ml mli; do bash -c "$3" < run_length.$kind > "$1/$2.$kind"; done; infer "$1/$2.ml" 2>/dev/null | cmp - clean; }
$ same crlf run_length 'sed "s/$/\r/"'
$ same latin1 run_length 'printf "(* caf\351 *)\n"; cat'
$ same unended run_length 'head -c -1'
$ same capital Run_length cat
$ same "déjà vu's \"folder\"" run_length cat
$ same marked run_length 'printf "\357\273\277"; cat'
$ REPOK_CACHE_DIR="$PWD/a câche" same cached run_length cat
$ python3 -c 'open("wide.ml", "w", encoding="utf-16").write(open("run_length.ml").read())'; repok infer wide.ml
error: wide.ml is UTF-16 or UTF-32 text, which OCaml cannot read. Save it as UTF-8.
[2]
## Operators, odd names and any string stay well quoted in a script.
$ cat > odd.mli <<'END'
> type t
> val make' : string -> char -> t
> val ( *? ) : t -> t -> t
> val ( mod ) : t -> t
> val invariant : t -> bool
> END
$ cat > odd.ml <<'END'
> type t = string * bool
> let make' text c = if c > '\127' && String.exists (fun c -> c < ' ') text then (text, false) else ("", false)
> let ( *? ) (a, _) _ = (a, a <> "")
> let ( mod ) t = t
> let invariant (_, broken) = not broken
> END
$ repok check odd.ml --json | script
let () =
  let v1 = Odd.make' "[..]" '[..]' in
...
  match Odd.( *? ) [..] v1 with
  | result -> assert (Odd.invariant result)
  | exception _ -> ()
$ verdict odd.ml{i,} script.ml
fails
$ repok monitor odd.ml --inline-runtime -o checked.ml 2>/dev/null; verdict odd.ml{i,} checked.ml
passes
## Every operation of a wide module is tested, as much as in a narrow one.
$ (cat run_length.ml; for i in $(seq 296); do echo "let push$i = push"; done) > many.ml
$ (cat run_length.mli; for i in $(seq 296); do echo "val push$i : char -> t -> t"; done) > many.mli
$ repok infer many.ml --timeout 100 --json | json 'len(r["clauses"]), len(r["stats"]["tests"]), min(n for op, n in r["stats"]["tests"].items() if "push" in op) > 500'
3 300 True
