## Each error names its cause and a remedy, and exits with 2.
$ repok infer missing.ml
error: Cannot use missing.ml: No such file or directory (os error 2). Check the path and its permissions.
[2]
$ repok infer missing.ml --json
{
  "format_version": 1,
  "message": "Cannot use missing.ml: No such file or directory (os error 2). Check the path and its permissions.",
  "status": "error"
}
[2]
$ repok infer notes.txt
error: 'notes.txt' is neither a .ml or .ds file nor a module. Give a path such as lib/foo.ml, or a module such as 'Set.Make(Int)'.
[2]
$ repok infer Nowhere
error: The module cannot be used: Unbound module [..]Nowhere[..]
Check the name, and add --package NAME for a module outside the standard library.
[2]
$ repok infer Stack --package nowhere
error: ocamlfind: Package `nowhere' not found
Install the package, or see `ocamlfind list` for the names that --package takes.
[2]
$ PATH=$(dirname "$(command -v repok)") repok infer Stack
error: There is no ocamlopt on the PATH. Install OCaml and findlib (Debian: apt install ocaml ocaml-findlib), or select an opam switch with `eval $(opam env)`.
[2]
$ printf 'type t = int\nlet x = (1\n' > syntax.ml; repok infer syntax.ml 2>&1 | grep '^File\|^Error'
File "syntax.ml", line 3, characters 0-0:
Error: Syntax error: [..])[..] expected
File "syntax.ml", line 2, characters 8-9:
$ mkdir lib; printf 'type t = int\n\nlet x = 1 + ""\n' > lib/typo.ml; repok infer lib/typo.ml 2>&1 | head -1
File "lib/typo.ml", line 3, characters 12-14:
$ echo 'type t = int' | tee plain.ml > plain.mli; repok infer plain.ml
error: Plain has no abstract type, so callers can build any value. Make one abstract, or name one with --type: t.
[2]
$ echo 'let x = 1' > bare.ml; repok infer bare.ml
error: Bare has no abstract type: it defines no type at all. Name a module that does.
[2]
$ printf 'type t\nval read : < size : int > -> t\n' > closed.mli; printf 'type t = int\nlet read o = o#size\n' > closed.ml; repok infer closed.ml
error: There is no way to build a value of Closed.t. Export an operation that makes one, or supply its arguments with gen_ functions in --spec.
  read: an argument cannot be built: an object
[2]
$ cp run_length.ml run-length.ml; repok infer run-length.ml
error: run-length.ml is not named like an OCaml module. Use only letters, digits and underscores before .ml.
[2]
$ repok infer run_length.ml --skip shove
error: There is no operation shove to skip. Give --skip one of: empty, push, pop, length.
[2]
$ repok infer run_length.ml -o no/such/folder.ml
error: Cannot use no/such/folder.ml: No such file or directory (os error 2). Check the path and its permissions.
[2]
$ repok infer run_length.ml --timeout 0 --json
{
  "format_version": 1,
  "message": "invalid value '0' for '--timeout <SECONDS>': give a positive number of seconds\n\nFor more information, try '--help'.",
  "status": "error"
}
[2]
$ repok check run_length.ml
error: Run_length has no invariant to check. Define `invariant` in it, name a file with --invariant, or find one with `repok infer`. `repok scan` looks for faults with none.
[2]
$ repok init run_length.ml
error: run_length.ml is not a module of a dune project. Give a .ml file that a library or executable stanza includes.
[2]
## Specifications.
$ with_spec() { echo "$1" > spec.ml; repok infer run_length.ml --spec spec.ml; }
$ with_spec 'let helper = 1'
error: The specification has no prop_* function. Add one that returns bool, or leave out --spec.
[2]
$ with_spec 'let prop_length t = length t'
error: prop_length, in the specification, must return bool. Change its type, or its name.
[2]
$ with_spec 'let pre_shove _ = true'
error: pre_shove, in the specification, is the precondition of no operation. Name it after one that the module exports.
[2]
$ with_spec 'let pre_push (n : string) _ = n = ""'
error: pre_push, in the specification, must take the same arguments as its operation, in the same order. Change its type.
[2]
$ with_spec 'let gen_char () = 1'
error: gen_char, in the specification, must take just a Random.State.t. Change its type.
[2]
$ with_spec 'let prop_x t = lenth t = 0' 2>&1 | grep '^File'
File "spec.ml", line 1, characters 15-20:
## Given invariants.
$ echo 'let invariant t = t.total' > given.ml; repok check run_length.ml --invariant given.ml 2>&1 | head -1
error: given.ml must define `invariant`, of type t -> bool, t -> unit or ('a -> unit) -> 'a t -> unit.
$ printf '\nlet invariant t = t.totl = 0\n' > given.ml; repok check run_length.ml --invariant given.ml 2>&1 | head -1
File "given.ml", line 2, characters 20-24:
## Limits.
$ head -c 5000000 /dev/zero | tr '\0' ' ' > huge.ml; repok infer huge.ml
error: huge.ml is larger than the limit of 4 MiB. Move the module into a file of its own.
[2]
$ (echo 'type t = A'; for i in $(seq 2001); do echo "let a$i = A"; done) > wide.ml; repok infer wide.ml
error: Wide has more values than the limit of 2000. Give it a smaller signature.
[2]
## A compiler that is too new is tried, with a warning. One that is too old is refused.
$ mkdir other; configured() { printf '#!/bin/sh\n[ "$1" != -config ] && exec %s "$@"\n%s -config | sed "%s"\n' "$(command -v ocamlopt)"{,} "$1" > other/ocamlopt; chmod +x other/ocamlopt; PATH=$PWD/other:$PATH repok doctor; }
$ configured 's/^version:.*/version: 9.0.0/' 2>&1 | grep -o 'This is OCaml.*'
This is OCaml 9.0.0, and repok is tested only up to 5.5. It may misread the module.
$ configured 's/^version:.*/version: 4.08.10/'
error: This is OCaml 4.08.10, and repok needs 4.13 or later. Select an opam switch with such a version.
[2]
$ configured 's/^flat_float_array:.*/flat_float_array: false/'
error: This OCaml was built without flat float arrays, and repok would misread its values. Select a switch with the usual options.
[2]
## A missing TMPDIR is named, and a cache that cannot be made falls back on it.
$ TMPDIR=$PWD/nowhere repok infer Stack
error: The folder for temporary files, WORK/nowhere, does not exist. Set TMPDIR to one that you can write.
[2]
$ (unset REPOK_CACHE_DIR XDG_CACHE_HOME; HOME=/dev/null TMPDIR=$PWD repok infer absent.ml 2>/dev/null; ls -d repok-cache-* | cut -d- -f1,2)
repok-cache
