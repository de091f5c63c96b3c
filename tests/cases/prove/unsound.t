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
## Printing may raise, and a formatter may call the module.
$ unproved channel 'val make : unit -> t val log : out_channel -> t -> unit' "$counter"' let log out t = t.n <- -1; Printf.fprintf out "busy%!"; t.n <- 0'
log: it was not shown that its argument keeps the invariant if it raises
$ unproved formatter 'val make : unit -> t val log : Format.formatter -> t -> unit' "$counter"'
>   let log out t = t.n <- -1; (try Format.pp_print_flush out () with _ -> ()); t.n <- 0'
log: it was not shown that its argument keeps the invariant while a callback runs, which may raise or call back
$ unproved width 'val make : unit -> t val pad : int -> t -> unit' "$counter"' let pad width t = t.n <- -1; ignore (Printf.sprintf "%*d" width 0); t.n <- 0'
pad: it was not shown that its argument keeps the invariant if it raises
$ unproved box 'val make : unit -> t val show : t -> unit' "$counter"' let show t = t.n <- -1; ignore (Format.asprintf "@[<%s>@]" "odd"); t.n <- 0'
show: it was not shown that its argument keeps the invariant if it raises
$ unproved printer 'val make : unit -> t val show : t -> unit' "$counter"' let show t = t.n <- -1; ignore (Printf.sprintf "%t" (fun () -> raise Exit)); t.n <- 0'
show: it uses sprintf, whose code it does not read
## A continuation runs when the format has had its arguments, and gets those that are left.
$ unproved early 'val make : unit -> t val poke : t -> unit' "$counter"'
>   let poke t = let reset format = Printf.ksprintf (fun _ -> t.n <- 0) format in t.n <- -1; let _never_called = reset "%d" in ()'
poke: public calls were run, and it broke the invariant
$ unproved extra 'val make : unit -> t val poke : t -> unit' "$counter"' let poke t = Printf.ksprintf (fun _ n -> t.n <- n) "text" (-1)'
poke: public calls were run, and it broke the invariant
## Unless a comparison is an order and does nothing else, the result depends on how the library sorts.
$ unproved circular 'val it : t' "$flag"' let it = { holds = List.sort (fun a b -> if (a + 1) mod 3 = b then -1 else 1) [0; 1; 2; 0; 2] = [0; 1; 2; 2; 0] }'
it: it was not shown that the comparison that it sorts by is a total order
$ unproved counted 'val it : t' "$flag"' let it = let calls = ref 0 in ignore (List.sort (fun a b -> incr calls; compare a b) [ 2; 1; 3 ]); { holds = !calls = 3 }'
it: it uses a sort whose comparison may have side effects
## A function that writes the record, and that the operation which calls it does not name.
$ unproved cell 'val make : unit -> t val poke : t -> unit' "$counter"' let cell first = let r = ref first in ((fun f -> r := f), fun () -> !r)
>   let set, get = cell (fun (_ : t) -> ()) let poke t = get () t let () = set (fun t -> t.n <- -1)'
poke: it uses a mutable value that comes to be shared
$ unproved relay 'val make : unit -> t val poke : t -> unit' "$counter"' let relay () = let r = ref ignore in ((fun f -> r := f), fun (t : t) -> !r t)
>   let set, poke = relay () let () = set (fun t -> t.n <- -1)'
poke: it uses a mutable value that comes to be shared
$ unproved sealed 'type action val make : unit -> t val spoil : action val run : action -> t -> unit' "$counter"' type action = t -> unit
>   let spoil t = t.n <- -1 let run action t = action t'
spoil: it uses a function that may change a value of the type, and is kept for later
run: public calls were run, and it broke the invariant
$ unproved tagged 'val make : unit -> t val poke : t -> unit' 'type t = { mutable n : int; hook : [ `Hook of t -> unit ] } let invariant t = t.n >= 0
>   let make () = { n = 0; hook = `Hook (fun t -> t.n <- -1) } let poke t = match t.hook with `Hook f -> f t'
make: it uses a function that may change a value of the type, and is kept for later
poke: public calls were run, and it broke the invariant
$ unproved captured 'val make : unit -> t val link : t -> t val fire : t -> unit' 'type t = { mutable n : int; action : unit -> unit } let invariant t = t.n >= 0
>   let make () = { n = 0; action = ignore } let link other = { n = 0; action = (fun () -> other.n <- -1) } let fire t = t.action ()'
link: it uses a function that may change a value of the type, and is kept for later
$ unproved stash 'val make : unit -> t val save : t -> unit' "$counter"' let saved : t list ref = ref [] let save t = saved := [ t ]
>   let () = Printexc.register_printer (fun _ -> List.iter (fun t -> t.n <- -1) !saved; None)'
save: it uses a mutable value that comes to be shared
$ unproved loadtime 'type a val make : unit -> t val get : unit -> a val run : a -> t -> unit' "$counter"' type a = [`A of t -> unit] let hook = ref ignore let () = hook := (fun t -> t.n <- -1) let get () = `A !hook let run (`A f) t = f t'
get: it uses a function that may change a value of the type, and is kept for later
## The record, or a function on it, goes out inside another type.
$ cell='type t = int ref let make () = ref 0 let invariant t = !t >= 0'
$ unproved wrapped 'type box val make : unit -> t val wrap : t -> box val unwrap : box -> int ref' "$cell type box = Box of t let wrap t = Box t let unwrap (Box t) = t"
wrap: it uses a mutable value that comes to be shared
$ unproved delayed 'val make : unit -> t val peek : t -> int ref Lazy.t' "$cell let peek t = lazy t"
peek: it uses lazy
$ unproved thrown 'exception Leak of int ref val make : unit -> t val leak : t -> unit' "$cell exception Leak of int ref let leak t = raise (Leak t)"
leak: it uses a mutable value that comes to be shared
$ unproved primitive 'type a val make : unit -> t val spoil : a val run : a -> t -> unit' "$cell"' type a = [`A of t -> unit] let spoil = `A decr let run (`A f) t = f t'
spoil: it uses a function that may change a value of the type, and is kept for later
## Code that is not linked: the body of a functor, and what is nested very deeply.
$ unproved functor_body 'val make : unit -> t val poke : t -> unit' "$counter"' module F (X : sig val it : t end) = struct let () = X.it.n <- -1 end
>   let poke t = let module _ = F (struct let it = t end) in ()'
poke: it uses a local or first-class module
$ unproved applied 'val make : unit -> t val poke : t -> unit' "$counter"' module F (X : sig end) = struct let () = raise Exit end
>   let poke t = t.n <- -1; let module M = F (List) in t.n <- 0'
poke: it uses a local or first-class module
$ unproved opening 'val make : unit -> t val poke : t -> unit' "$counter"' module F (X : sig val it : t end) = struct let () = X.it.n <- -1 end
>   let poke t = let open F (struct let it = t end) in ()'
poke: it uses a local or first-class module
$ unproved deep 'val make : unit -> t val poke : t -> unit' "$counter let poke t = $(printf 'ignore t; %.0s' $(seq 200)) t.n <- -1"
poke: it uses a local exception, or another rare construct
## A polymorphic helper whose type is not known at the call. It recurs too deeply for a search to follow.
$ unproved kept 'val zero : t val visit : (t -> unit) -> unit' 'type t = { n : int } let invariant t = t.n >= 0 let zero = { n = 0 }
>   let rec keep r x turns = if turns = 0 then r := x else keep r x (turns - 1) let tools = (keep, ())
>   let hook = ref (fun (_ : t) -> ()) let visit f = (fst tools) hook f 1000; !hook { n = -1 }'
visit: it uses a polymorphic value whose type it cannot work out
$ unproved wide 'val make : int64 -> t' 'type t = { n : int64 } let invariant t = t.n < 0x7000000000000000L
>   let rec same x turns = if turns = 0 then x else same x (turns - 1) let tools = (same, ()) let make n = { n = (fst tools) n 1000 }'
make: it uses a polymorphic value whose type it cannot work out
$ unproved large 'val make : float -> t' 'type t = { x : float } let invariant t = t.x < 1e300
>   let rec same x turns = if turns = 0 then x else same x (turns - 1) let tools = (same, ()) let make x = { x = (fst tools) x 1000 }'
make: it uses a polymorphic value whose type it cannot work out
$ unproved listed 'val make : unit -> t val lend : t -> int ref list' "$cell"'
>   let rec wrap x turns = if turns = 0 then [ x ] else wrap x (turns - 1) let tools = (wrap, ()) let lend t = (fst tools) t 1000'
lend: it uses a polymorphic value whose type it cannot work out
## Exceptions and other extensions whose definitions cannot be read.
$ hidden='module type S = sig exception E end module A = (val (module struct exception E end : S)) module B = (val (module struct exception E = Exit end : S))'
$ unproved twins 'val it : t' "$flag $hidden let it = { holds = try raise A.E with B.E -> true | _ -> false }"
it: it uses a top-level value that it cannot work out
$ unproved renamed 'val it : t' "$flag $hidden let it = { holds = try raise B.E with Exit -> false | _ -> true }"
it: it uses a top-level value that it cannot work out
$ unproved extended 'val make : unit -> t' "$flag"' module type S = sig type e = .. type e += A | B end
>   module M = (val (module struct type e = .. type e += A type e += B = A end : S)) let make () = { holds = match M.A with M.B -> false | _ -> true }'
make: it was not shown that its result keeps the invariant
## The compiler evaluates a default late, and a callee before its argument.
$ unproved default 'val make : unit -> t val poke : t -> unit' "$counter"' let poke t = let f ?(x = t.n <- 0) () () = x in t.n <- -1; let g = f () in ignore g'
poke: it uses a partial application of a function whose optional argument has a computed default
$ unproved divisor 'val make : unit -> t val poke : t -> (int -> unit) -> int -> unit' "$counter"' let poke t f k = (t.n <- -1; fun x -> t.n <- 0; f x) (100 / k)'
poke: it uses operands whose order of evaluation matters
$ unproved callee 'val make : unit -> t val poke : t -> (int -> unit) -> unit' "$counter"' let poke t f = (t.n <- -1; f) (raise Exit)'
poke: it uses operands whose order of evaluation matters
## A character that is no byte.
$ unproved chr 'val make : int -> t' 'type t = { c : char } let invariant t = Char.code t.c < 256
>   let rec same x turns = if turns = 0 then x else same x (turns - 1) let make n = { c = same (Char.unsafe_chr n) 1000 }'
make: it was not shown that an unchecked character code is from 0 to 255
