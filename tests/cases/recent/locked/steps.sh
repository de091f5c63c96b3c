# A project whose library and compiler come from dune's own packages, and which turns .cmt files off.
mkdir -p zero project/dune.lock
printf '(lang dune 3.0)\n(package (name zero))' >zero/dune-project
echo '(library (public_name zero))' >zero/dune
echo 'let zero = Sys.opaque_identity 0' >zero/zero.ml
cd project
printf '(lang package 0.1)\n(ocaml ocaml) (repositories (complete true))' >dune.lock/lock.dune
echo "(version 1) (depends ocaml) (source (copy $OLDPWD/zero)) (build (run dune build -p zero @install))" >dune.lock/zero.pkg
echo "(version 5) (install (system \"mkdir -p %{bin} && ln -s $(dirname "$(command -v ocamlopt)")/ocaml* %{bin}\"))" >dune.lock/ocaml.pkg
echo '(lang dune 3.16)' >dune-project
echo '(env (_ (bin_annot false)))' >dune
pile lib/pile
echo '(library (name demo) (libraries zero))' >lib/dune
sed -i 's/n = 0/n = Zero.zero/' lib/pile.ml

repok doctor --json | json '"/.pkg/" in r["toolchain"]["ocamlopt"]'
clauses Demo.Pile --tests 500
repok init --tests 2000 2>/dev/null
sed -i 's/n = t.n - 1/n = t.n/' lib/pile.ml
dune test 2>&1 | grep blaming
