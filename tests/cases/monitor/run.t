## Each form of contract blames the caller for what it supplies, and the module likewise.
$ repok monitor even.ml --inline-runtime -o checked.ml
Generated a monitor for Even.
Wrote checked.ml.
$ run even.ml{i,} checked.ml forms.ml
plain
  caller at the 1st argument
  module at the result
labelled
  caller at the 1st argument
  module at the result
tuple
  caller at the 2nd component of the 1st argument
  module at the 2nd component of the result
option
  caller at the 1st argument
  module at the result
list
  caller at an element of the 1st argument
  module at an element of the result
array
  caller at an element of the 1st argument
  module at an element of the result
record
  caller at the field second of the 1st argument
  module at the field second of the result
variant
  caller at the 1st argument
  module at the result
tagged
  caller at the 1st argument
  module at the result
delayed
  caller at the 1st argument
  module at the result
sequence
  caller at an element of the 1st argument
  module at an element of the result
callback
  caller at the result of the 1st argument
  module at the 1st argument of the 1st argument
returned
  caller at the 1st argument of the result
  module at the result of the result
third order
  caller at the 1st argument of the 1st argument of the 1st argument
  module at the result of the 1st argument of the 1st argument
mutated
  caller at the 1st argument
  module at the 1st argument, after the call
mutated, then raised
  caller at the 1st argument
  module at the 1st argument, after the call
operator
  caller at the 2nd argument
  module at the result
$ echo 'let () = ignore (Checked.plain (Even.odd ()))' > client.ml
$ run even.ml{i,} checked.ml client.ml
Fatal error: exception contract violation in Even.plain
  at: the 1st argument
  value: { n = 1; tag = 'o' }
  clause: t.n mod 2 = 0
  blaming: the caller of Even
[2]
$ REPOK_MONITOR=off run even.ml{i,} checked.ml client.ml
## The monitor of a functor is a functor, and orders keys by whatever argument it is given.
$ repok monitor 'Set.Make(Int)' --inline-runtime -o set_checked.ml 2>/dev/null
$ run set_checked.ml modes.ml
checked 20, skipped 20
contract violation in Set.Make.cardinal
  at: the 1st argument
  value: Node { l = Node { l = Empty; v = 2; r = Empty; h = 1 }; v = 1; r = Empty; h = 2 }
  clause: below v high
  blaming: the caller of Set.Make
handled in is_empty
violations 1
checked 0 when off
$ REPOK_MONITOR=full run set_checked.ml modes.ml 2>&1 | head -1
checked 40, skipped 0
$ REPOK_MONITOR=often run set_checked.ml modes.ml 2>&1 | head -1
REPOK_MONITOR is "often", but must be full, sampled or off. Using sampled.
## OCaml 4 has no domains, so there the same work runs in turn.
$ if ocamlopt -version | grep -q '^4'; then sed -i '1i module Domain = struct let spawn f = f () let join = Fun.id end' domains.ml; fi
$ run set_checked.ml domains.ml
## A monitor keeps the module's polymorphism.
$ repok monitor Queue --inline-runtime -o queue_checked.ml 2>/dev/null
$ echo 'module Q : module type of struct include Queue end = Queue_checked let () = print_endline (Q.pop (Q.of_seq (Seq.return "ok")))' > client.ml
$ run queue_checked.ml client.ml
ok
## A large mutable value is exempt, but a check still comes, and one that has shrunk is soon checked at every call.
$ cp $PROJECT/benches/vector.ml* . && repok monitor vector.ml --inline-runtime -o vector_checked.ml 2>/dev/null
$ run vector.mli vector.ml vector_checked.ml exemptions.ml
seldom: true
in full: 20
caught
## So it is under a monitor that an earlier release generated, with today's library.
$ echo 'include Earlier module Repok = Repok' > vector_checked.ml
$ run $PROJECT/ocaml/runtime/{trail,shape,history,repok}.ml{i,} vector.ml{i,} earlier.ml vector_checked.ml exemptions.ml
seldom: true
in full: 20
caught
## The module may have a value of the name that a monitor uses for itself.
$ printf '%s\n' 'type t' 'val zero : t' 'val repok : t -> bool' 'val next : t -> t' > own.mli
$ printf '%s\n' 'type t = int' 'let zero = 0' 'let repok t = t land 1 = 0' 'let next t = t + 2' 'let invariant = repok' > own.ml
$ repok monitor own.ml --inline-runtime -o own_checked.ml
Generated a monitor for Own.
Wrote own_checked.ml.
