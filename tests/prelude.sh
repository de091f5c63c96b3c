# Functions that every transcript can use.

# Prints the value of a Python expression over `r`, the JSON on standard input.
json() { python3 -c "import json, sys; r = json.load(sys.stdin); print($1)"; }

# Infers an invariant. Unless it is told otherwise, it makes few tests of the final answer, since those seldom change it.
infer() { case " $* " in *' --tests '*) repok infer "$@" ;; *) repok infer "$@" --tests 4000 ;; esac; }

# Prints the status and the clauses of an inference.
clauses() { infer "$@" --json | json '"\n  ".join([r["status"]] + [c["says"] for c in r.get("clauses", [])])'; }

# Compiles these files into a program, in a folder of its own, and runs it.
run() {
  local folder
  folder=$(mktemp -d "$PWD/.run.XXXXXX")
  cp "$@" "$folder"
  (cd "$folder" && ocamlfind ocamlopt -w -a ${FLAGS:-} "${@##*/}" -o main.exe && ./main.exe)
}

# Saves the script of the report on standard input as script.ml, and prints it.
script() { json 'r["script"]' | tee script.ml | sed '$d'; }

# Runs a program, and says only whether it succeeded.
verdict() { if run "$@" >verdict.log 2>&1; then echo passes; elif grep -q '^Error' verdict.log; then cat verdict.log; else echo fails; fi; }

# Builds a library from a module with its inferred invariant appended, under dune's default warnings.
appended() {
  local folder=".appended_$1"
  mkdir "$folder" && cp "$1".ml* "$folder" && infer "$1.ml" "${@:2}" 2>/dev/null >>"$folder/$1.ml" &&
    echo '(lang dune 2.9)' >"$folder/dune-project" && echo '(library (name it))' >"$folder/dune" &&
    (cd "$folder" && dune build --root . 2>&1)
}

# Writes NAME.ml and NAME.mli: a list with its count, of which `drop` is the operation to break.
pile() {
  mkdir -p "$(dirname "$1")"
  printf '%s\n' 'type t' 'val empty : t' 'val push : int -> t -> t' 'val drop : t -> t' 'val length : t -> int' >"$1.mli"
  printf '%s\n' 'type t = { items : int list; n : int }' 'let empty = { items = []; n = 0 }' 'let length t = t.n' \
    'let push x t = { items = x :: t.items; n = t.n + 1 }' \
    'let drop t = match t.items with [] -> t | _ :: items -> { items; n = t.n - 1 }' >"$1.ml"
}

# Prints the status of a command, and its message.
status() { repok "$@" --json | json 'r["status"] + ":", r["message"]'; }
