## The portable back end finds, checks and blames as Linux's does.
$ export REPOK_PORTABLE=1
$ repok doctor --json | json '[value for key, value in r["toolchain"].items() if key == "back_end" or key.startswith("confines")]'
['portable', False, False, False, False, False]
$ pile pile; clauses pile.ml --tests 2000
invariant
  n equals the length of items
$ sed -i 's/n = t.n - 1/n = t.n/' pile.ml; repok scan pile.ml --tests 2000 | grep -A1 '^Finding'
Finding in pile.ml: t
drop breaks the invariant: it makes { items = []; n = 1 }, although n equals the length of items.
## It sees a call crash, exit, spin, wait or hoard memory, with no /proc.
$ cat > wild.ml <<'END'
> type t = { n : int }
> let zero = { n = 0 }
> let crash (_ : t) = Unix.kill (Unix.getpid ()) Sys.sigbus
> let leave (_ : t) : unit = exit 7
> let spin (_ : t) = while Sys.opaque_identity true do () done
> let wait (_ : t) = Unix.sleep 1000
> let invariant t = t.n = 0
> END
$ repok check wild.ml --package unix --tests 200 --json | json 'sorted((h["operation"], h["kind"]) for h in r["hazards"])'
[('crash', 'crashes with SIGBUS'), ('leave', 'exits with code 7'), ('spin', 'does not return'), ('wait', 'does not return')]
$ printf 'type t = A\nlet a = A\nlet all = List.init 2000 (fun _ -> Bytes.make 1_000_000 (Char.chr 1))\n' > hoard.ml; repok infer hoard.ml
error: Hoard passes repok's limit of 512 MiB of memory while it is being loaded. Move that top-level code into a function, or out of the module.
[2]
## An exception inside a value keeps its identity, with no --wrap.
$ cat > held.ml <<'END'
> exception Mine
> type t = { cause : exn; mutable n : int }
> let make () = { cause = Mine; n = 0 }
> let bump t = assert (t.cause == Mine); t.n <- (t.n + 1) land 255
> END
$ repok infer held.ml --tests 2000 --json | json 'r["status"], r["hazards"], r["gaps"]'
invariant [] []
