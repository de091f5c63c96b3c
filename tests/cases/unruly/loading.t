## The same at load time.
$ loading() { printf 'type t = A\nlet a = A\nlet () = %s\n' "$1" > eager.ml; repok infer eager.ml; }
$ loading 'exit 0'
error: Eager exits with code 0 while it is being loaded. Move that top-level code into a function, or out of the module.
[2]
$ loading 'failwith "no"'
error: Eager raises Failure("no") while it is being loaded. Move that top-level code into a function, or out of the module.
[2]
$ loading 'ignore (read_line ())'
error: Eager raises End_of_file while it is being loaded. Move that top-level code into a function, or out of the module.
[2]
$ loading 'print_int (String.length (Obj.magic (Sys.opaque_identity 0)))'
error: Eager crashes with SIGSEGV while it is being loaded. Move that top-level code into a function, or out of the module.
[2]
$ loading 'while true do () done'
error: Eager passes repok's limit of 4 s while it is being loaded. Move that top-level code into a function, or out of the module.
[2]
## A time-out prints the best result so far.
$ printf 'type t\nval zero : t\nval next : t -> t\n' > slow.mli
$ printf 'type t = int\nlet zero = 0\nlet next n = n + 1\n' > slow.ml
$ repok infer slow.ml > /dev/null 2>&1
$ repok infer slow.ml --tests 100000000000 --timeout 5
gave up: Out of time after 5s. Allow more with --timeout, or leave out slow operations with --skip.

The best candidate so far, which is not confirmed:

    let invariant (t : t) = t >= 0
    [@@warning "-32"]
Made [..] calls, with seed 1. [..].
[3]
