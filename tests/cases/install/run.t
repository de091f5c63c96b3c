## The OCaml library builds and installs alone, and a monitor links against it.
$ mkdir source; cp -R "$PROJECT"/{dune,dune-project,repok*.opam*,ocaml} source
$ (cd source && dune build -p repok && dune install --prefix "$PWD/../prefix" --libdir "$PWD/../prefix/lib" repok) > log 2>&1 || cat log
$ repok monitor Stack -o checked.ml 2>/dev/null
$ echo 'let () = Checked.(push 1 (create ())); print_int (Repok.counters ()).checked; print_newline ()' > client.ml
$ OCAMLPATH=$PWD/prefix/lib FLAGS='-package repok -linkpkg' run checked.ml client.ml
3
## An installed module is found with no --package.
$ mkdir -p prefix/lib/odds && cd prefix/lib/odds && echo 'archive(native) = "odd.cmxa"' > META
$ echo 'type t val one : t val next : t -> t' > odd.mli; echo 'type t = { n : int; twice : int } let one = { n = 1; twice = 2 } let next t = { n = t.n + 1; twice = t.twice + 2 }' > odd.ml
$ ocamlfind ocamlopt -bin-annot -a odd.mli odd.ml -o odd.cmxa && cd ../../..
$ OCAMLPATH=$PWD/prefix/lib clauses Odd
invariant
  twice equals 2 times n
  n is at least 1
## The binary needs nothing beside it, and the crate holds every file that it embeds.
$ cp "$(command -v repok)" alone; REPOK_CACHE_DIR=$PWD/cache ./alone infer Stack --json | json 'r["status"]'
invariant
$ (cd "$PROJECT" && cargo package --list --allow-dirty --offline --quiet) | sort > packaged
$ (cd "$PROJECT" && find rust ocaml -type f) | sort | comm -23 - packaged
