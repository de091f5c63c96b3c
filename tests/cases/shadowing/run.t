## Whatever names a module defines again, it has the same invariant, which compiles without warnings.
$ clauses tree.ml > expected; grep -c "^invariant$\|count equals the length of keys\|height equals\|is less than key" expected
4
$ variant() { cp tree.mli $1.mli; { cat tree.ml names.txt; echo "$2"; } > $1.ml; clauses $1.ml | diff expected -; appended $1; }
$ variant names ''
$ variant all 'module Stdlib = struct end'
## The text can be checked, monitored, and put in a script.
$ infer all.ml -o found.ml 2>/dev/null; repok check all.ml --invariant found.ml --tests 2000 --json | json 'r["status"]'
holds
$ repok monitor all.ml --invariant found.ml --json | json 'r["status"]'
monitor
$ sed -i 's/count = List.length keys/count = 0/' all.ml; repok check all.ml --invariant found.ml --json | json 'r["script"]' > script.ml
$ verdict all.mli all.ml script.ml
fails
## The type may itself have the constructors of a list.
$ printf 'type t\nval create : unit -> t\nval add : int -> t -> t\n' > cells.mli
$ printf '%s\n' 'let singleton x = [ x ]' 'type t = [] | ( :: ) of (int * int list) * t' 'let create () = []' \
>   'let add x t = match t with [] -> (1, singleton x) :: t | (n, l) :: _ -> (n + 1, List.cons x l) :: t' > cells.ml
$ infer cells.ml --json | json 'r["gaps"], "List.length" in r["invariant"]'; appended cells
[] True
