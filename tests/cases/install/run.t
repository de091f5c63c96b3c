## The OCaml library builds and installs alone, and a monitor links against it.
$ mkdir source; cp -R "$PROJECT"/{dune,dune-project,repok.opam,ocaml} source
$ (cd source && dune build -p repok && dune install --prefix "$PWD/../prefix" --libdir "$PWD/../prefix/lib" repok) > log 2>&1 || cat log
$ repok monitor Stack -o checked.ml 2>/dev/null
$ echo 'let () = Checked.(push 1 (create ())); print_int (Repok.counters ()).checked; print_newline ()' > client.ml
$ OCAMLPATH=$PWD/prefix/lib FLAGS='-package repok -linkpkg' run checked.ml client.ml
3
## The binary needs nothing beside it, and the crate holds every file that it embeds.
$ cp "$(command -v repok)" alone; REPOK_CACHE_DIR=$PWD/cache ./alone infer Stack --json | json 'r["status"]'
invariant
$ (cd "$PROJECT" && cargo package --list --allow-dirty --offline --quiet) | sort > packaged
$ (cd "$PROJECT" && find rust ocaml -type f) | sort | comm -23 - packaged
