## Types that only newer compilers have. Each answer is compared where the compiler has the feature.
$ since() { printf '%s\n' "$1" "$(ocamlopt -version)" | sort --version-sort --check=quiet; }
$ try() { if since $1; then { appended $2; clauses $2.ml; repok monitor $2.ml -o checked.ml 2>&1 | head -1; } 2>&1 | diff $2.expected -; fi; }
$ try 5.4 spans
$ try 5.4 frozen
$ try 5.4 shared
$ try 5.5 keyed
## The same goes for what only a newer dune has.
$ if printf '3.17\n%s\n' "$(dune --version)" | sort --version-sort --check=quiet; then (cd locked && . ./steps.sh) 2>&1 | diff locked/expected -; fi
