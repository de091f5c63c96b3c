## Effects happen once, stages and externals are kept, nothing is forced, a held lock raises no alarm, and submodules are wrapped.
$ repok monitor odd.ml --inline-runtime -o checked.ml 2>/dev/null
$ run odd.ml{i,} checked.ml client.ml
loaded
3 4
forced
contract violation in Odd.Infix.+!
  at: the result
  value: { n = 3; half = <abstr> }
  clause: invariant
  blaming: Odd
## State is not copied.
$ echo 'type t val fresh : unit -> t' > ids.mli
$ echo 'type t = int let last = ref 0 let fresh () = incr last; !last let invariant t = t <= !last' > ids.ml
$ repok monitor ids.ml
error: The invariant of Ids needs last, which a monitor cannot reach, and of which a copy would not be the same. Export `invariant`.
[2]
## An exception that the invariant does not raise again came from a signal handler, and is no violation.
$ echo 'exception Timeout let ring = ref false let invariant _ = if !ring then (ring := false; raise Timeout) else true' >> ids.ml
$ echo 'exception Timeout val ring : bool ref val invariant : t -> bool' >> ids.mli
$ repok monitor ids.ml --inline-runtime -o checked.ml 2>/dev/null
$ echo 'let () = Ids.ring := true; try ignore (Checked.fresh ()) with Ids.Timeout -> print_endline "timed out"' > client.ml
$ run ids.ml{i,} checked.ml client.ml
timed out
## A value that was made while the monitor was off is not the caller's fault.
$ repok monitor odd.ml --inline-runtime -o checked.ml 2>/dev/null
$ echo 'open Checked let () = Repok.set_mode Off; let t = Infix.(make 1 +! 1) in ignore (force t); Repok.set_mode Full; ignore (force t)' > client.ml
$ run odd.ml{i,} checked.ml client.ml 2>&1 | grep 'at:\|blaming'
  at: the 1st argument, which an earlier call may have made
  blaming: Odd
