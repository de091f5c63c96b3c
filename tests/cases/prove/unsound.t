## In each of these modules one operation can break the invariant, and must not be proved.
$ unproved() {
>   echo "type t $2" > "$1.mli" && echo "$3" > "$1.ml"
>   repok prove "$1.ml" --tests 0 --json | json '"\n".join(p["operation"] + ": " + p["because"] for p in r["proofs"] if p["outcome"] != "proved")'
> }
$ counter='type t = { mutable n : int } let make () = { n = 0 } let invariant t = t.n >= 0'
$ flag='type t = { holds : bool } let invariant t = t.holds'
## A write that no expression of the operation names.
$ unproved binding 'val make : unit -> t val poke : t -> unit' "$counter let ( let* ) t f = t.n <- -1; f () let poke t = let* () = t in ()"
poke: it uses a binding operator
$ unproved instance 'val make : unit -> t val poke : t -> unit' "$counter class c = object method poke t = t.n <- -1 end let poke t = (new c)#poke t"
poke: it uses an object
$ unproved hook 'val make : unit -> t val poke : t -> unit' "$counter let hook = ref ignore let poke (t : t) = !hook t let () = hook := fun t -> t.n <- -1"
poke: it uses a mutable value that comes to be shared
## The record goes to a callback, under another type's name.
$ unproved lend 'val make : unit -> t val lend : t -> (int ref -> unit) -> unit' 'type t = int ref let make () = ref 0 let invariant t = !t >= 0 let lend t f = f t'
lend: it uses a mutable value that comes to be shared
## Constructors that have the names of standard ones.
$ unproved layout 'val empty : t val wrap : t -> t' 'type t = Empty | Format of int * t let empty = Empty let wrap t = Format (-1, t)
>   let invariant = function Empty -> true | Format (n, _) -> n >= 0'
wrap: public calls were run, and it broke the invariant
$ unproved nothing 'val make : bool -> t' "$flag"' type k = () | Other
>   let make b = { holds = match if b then () else Other with () -> true | Other -> false }'
make: public calls were run, and it broke the invariant
$ unproved third 'val make : unit -> t' 'type t = { n : int } let invariant t = t.n = 0 type k = true | false | Maybe
>   let make () = { n = match false with Maybe -> 0 | _ -> 1 }'
make: public calls were run, and it broke the invariant
## A top-level value that depends on which exception is which, or on what the compiler shares.
$ unproved namesake 'val other : t val same : t' "$flag"' module A = struct exception E end exception E exception Again = E
>   let other = { holds = try raise A.E with E -> true | _ -> false } let same = { holds = try raise Again with E -> true | _ -> false }'
other: public calls were run, and it broke the invariant
$ unproved atom 'val it : t' "$flag let it = { holds = Array.make 0 1 != Array.make 0 2 }"
it: it uses a top-level value that it cannot work out
## A function does not become pure because a precondition calls it.
$ echo 'let pre_make n = Ticket.next n > 0' > ticket.spec.ml
$ unproved ticket 'val next : int -> int val make : int -> t' "$flag"' let c = ref 0 let rec next n = if n > 0 then next 0 else (incr c; !c)
>   let make n = let a = next n in let b = next n in { holds = a = b || a < 100000 }'
make: it uses a mutable field that may be shared
