## A named context in the release profile, with a generated module, a C archive, a staged ppx and a static program.
$ echo '(lang dune 2.9)' > dune-project; printf '(lang dune 2.9) (profile release) (context (default (name main)))' > dune-workspace
$ pile lib/pile; mv lib/pile.ml lib/pile.in; echo 'let of_list l = List.fold_right Pile.push l Pile.empty' > lib/util.ml
$ sed -i -e '2s/^/external zero : int -> int = "zero" /' -e 's/n = 0/n = zero [%one]/' lib/pile.in; echo 'let none = ()' > lib/demo.ml
$ echo 'long zero(long unit) { return 1; }' > lib/zero.c; echo '(foreign_library (archive_name c) (language c) (names zero)) (rule (copy pile.in pile.ml))
> (library (name demo) (foreign_archives c) (preprocess (staged_pps one)))' > lib/dune
$ repok scan lib --tests 500 | sed -n 2p
lib/pile.ml: t        1     0       2/4        0          0         0
## A specification may use a module that uses this one.
$ echo 'let prop_length l = length (Util.of_list l) = List.length l' > lib/pile.spec.ml; status check lib/pile.ml --tests 500
holds: The specification of Pile held on every value that public calls built.
## A script reaches a module that its library does not export.
$ echo 'let prop_none t = length t = 0' > lib/pile.spec.ml; repok check lib/pile.ml --json | json 'r["script"].splitlines()[0]'
open Demo__
## The modules of a program are scanned if it is installed, and named if it is not.
$ pile bin/pile; pile bench/pile; touch app.opam bin/main.ml bench/main.ml; echo '(executable (name main))' > bench/dune
$ echo '(executable (name main) (public_name app) (link_flags (-ccopt -static)))' > bin/dune; repok scan bin bench --tests 500 | grep '^bin\|^left'
bin/pile.ml: t        1     0       2/4        0          0         0
left out: bench/pile.ml (in no library or installed program)
## Dune's own error is passed on.
$ echo '(library (name broken) (libraries nowhere))' > bench/dune; repok infer bench/pile.ml 2>&1 | grep -o 'Library "nowhere" not found'
Library "nowhere" not found
## Threads are a package like any other, and a list of packages that fails is no obstacle.
$ rm -r dune-project dune-workspace; pile locked; sed -i '1a let lock = Mutex.create ()' locked.ml
$ clauses locked.ml --package threads.posix --tests 500
invariant
  n equals the length of items
$ mkdir -p site/piles; printf '#!/bin/sh\n[ "$1" != list ] && exec %s "$@"\n' "$(command -v ocamlfind)" > bin/ocamlfind; chmod +x bin/ocamlfind
$ (cd site/piles && pile pile && ocamlc -bin-annot -a pile.mli pile.ml -o pile.cma && echo 'archive(byte) = "pile.cma"' > META)
$ PATH=$PWD/bin:$PATH OCAMLPATH=$PWD/site repok infer Pile
error: The package piles is installed only as bytecode, and repok runs native code. Install it with its .cmxa file, or give repok its source.
[2]
