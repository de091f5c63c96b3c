$ monitor() { repok monitor "$1" --inline-runtime -o checked.ml 2>/dev/null; }
$ client() { echo "open Checked let () = $2" > client.ml; run "$1"{i,} checked.ml client.ml 2>&1 | grep 'at:\|blaming'; }
## A mutable place is checked after the call, and once the module has had one, the caller is not blamed.
$ mkdir bad && cp level.mli pile.mli bad
$ sed -E 's/make \(\* (ref|kept) \*\)/broken/' level.ml > bad/level.ml
$ sed -i '/^val \(enqueue\|current\|makef\)/d' bad/level.mli && monitor bad/level.ml
$ client bad/level.ml 'decr (ref zero)'
  at: the field contents of the 1st argument, after the call
  blaming: Level
$ client bad/level.ml 'let r = ref zero in register r; tick (); ignore (succ !r)'
  at: the 1st argument, which may have come unchecked from register
  blaming: Level
## Until then a forged value is the caller's.
$ client bad/level.ml 'ignore (succ (Obj.magic (ref (-1))))'
  at: the 1st argument
  blaming: the caller of Level
## A value that was once checked and has turned bad is the module's, however long ago that was.
$ sed -E 's/set \(\* (cursor|handle|kept) \*\)/broken/; s/ref !\(t.items\)/t.items/' pile.ml > bad/pile.ml && monitor bad/pile.ml
$ client bad/pile.ml 'let t = create () in push t 1; Cursor.(delete (first t)); push t 2'
  at: the 1st argument, which has turned bad since an earlier call
  blaming: Pile
$ client bad/pile.ml 'let t = create () in let u = copy t in push t 1; push u 2'
  at: the 1st argument, which has turned bad since an earlier call
  blaming: Pile
$ client bad/pile.ml 'for _ = 1 to 5000 do ignore (create ()) done; let t = create () in push t 1; keep t; reset (); push t 2'
  at: the 1st argument, which an earlier call may have changed
  blaming: Pile
$ client bad/pile.ml 'push (Obj.magic (ref [], 1)) 2'
  at: the 1st argument
  blaming: the caller of Pile
## So is one that the module's state has made bad.
$ echo 'type t val fresh : unit -> t val reset : unit -> unit val id : t -> int val invariant : t -> bool' > ids.mli
$ echo 'type t = int let last = ref 0 let fresh () = incr last; !last let reset () = last := 0 let id t = t let invariant t = t <= !last' > ids.ml
$ monitor ids.ml && client ids.ml 'let t = fresh () in reset (); ignore (id t)'
  at: the 1st argument, which has turned bad since an earlier call
  blaming: Ids
## No wrapper sees what a functor makes.
$ echo 'type t val next : t -> t module Of (_ : sig end) : sig val value : t end' > odd.mli
$ echo 'type t = int let next t = t + 2 module Of (_ : sig end) = struct let value = 1 end let invariant t = t mod 2 = 0' > odd.ml
$ monitor odd.ml && client odd.ml 'let module M = Of (struct end) in ignore (next M.value)'
  at: the 1st argument, which may have come unchecked from Of
  blaming: Odd
## An invariant that compares with a sentinel gets the module's own, or else there is no monitor.
$ monitor chain.ml
$ echo 'let () = print_int Checked.(size (push empty)); print_newline ()' > client.ml && run chain.ml{i,} checked.ml client.ml
1
$ cp chain.ml bad && grep -v empty chain.mli > bad/chain.mli && repok monitor bad/chain.ml
error: The invariant of Chain needs empty, which a monitor cannot reach, and of which a copy would not be the same. Export `invariant`.
[2]
## Large values are sampled, also after a call of Marshal.
$ run chain.ml{i,} checked.ml sampling.ml
size 10000, most values skipped: true
## Under js_of_ocaml too. Where that is not installed, the bytecode runs in its place.
$ ocamlfind ocamlc -w -a chain.ml{i,} checked.ml sampling.ml -o sampling.byte
$ if command -v js_of_ocaml > /dev/null; then js_of_ocaml sampling.byte && node sampling.js; else ./sampling.byte; fi
size 10000, most values skipped: true
