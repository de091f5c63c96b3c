## A functor in a file. Its keys are ordered by its argument's own function.
$ infer heaps.ml 2>&1 | grep "^Found\|^note: No argument"
Found an inductive invariant of Heaps.Make(Key).t.
note: No argument was given to Heaps.Make, so repok applied it to struct type t = int let leq = fun (a : int) b -> a <= b end.
$ clauses heaps.ml --module 'Make(struct type t = string let leq a b = String.length a <= String.length b end)'
invariant
  in every Fork (y, left, right), if left is a Fork, Key.leq(y, the y of left)
  in every Fork (y, left, right), if right is a Fork, Key.leq(y, the y of right)
$ infer heaps.ml --module 'Make(Longest)' 2>/dev/null
let invariant (t : t) =
  let rec holds = function
    | Empty -> true
    | Fork (y, left, right) ->
        (match left with Fork (left_y, _, _) -> Key.leq y left_y | _ -> true)
        && (match right with
            | Fork (right_y, _, _) -> Key.leq y right_y
            | _ -> true)
        && holds left
        && holds right
  in
  holds t
[@@warning "-32"]
$ repok monitor heaps.ml --module 'Make(Longest)' --inline-runtime -o checked.ml 2>/dev/null
$ echo 'module H = Checked.Make (struct type t = float let leq = ( <= ) end) let _ = H.(rest (add 1. (add 2. empty)))' > client.ml
$ verdict heaps.ml checked.ml client.ml
passes
$ infer Set.Make --json | json 'r["module"], len(r["clauses"]), r["notes"][0]'
Set.Make(Int) 4 No argument was given to Set.Make, so repok applied it to Int.
## The one sealed module of a file, with an included type.
$ infer sealed.ml 2>&1 | head -7
let invariant ({ ticks; double } : t) =
  double = 2 * ticks
  && ticks >= 0
[@@warning "-32"]

Found an inductive invariant of Sealed.Counter.t.
  1. double equals 2 times ticks
## A bare file, and a type that is defined in the file beside.
$ clauses cell.ml
invariant
  count equals the length of items
$ infer pile.ml 2>/dev/null
let invariant ({ Cell.items; count } : t) = count = List.length items
[@@warning "-32"]
## When that type is abstract, only a cast can see it.
$ printf 'type t = int Stack.t\nlet make () = Stack.create ()\nlet push = Stack.push\n' > lifo.ml
$ printf 'type t\nval make : unit -> t\nval push : int -> t -> unit\n' > lifo.mli
$ infer lifo.ml 2>/dev/null | tee invariant.ml
open struct
  [@@@warning "-30-34-37-69"]

  type t = { mutable c : int list; mutable len : int }
end

let invariant (t : Lifo.t) =
  let ({ c; len } : t) = Obj.magic t in
  len = List.length c
$ FLAGS='-w @1..3@5..28@30..39@43@46..47@49..57@61..62@67@69' verdict lifo.ml{i,} invariant.ml
passes
## A submodule builds the arguments.
$ printf 'module Key : sig type t val make : int -> t end\ntype t\nval none : t\nval add : Key.t -> t -> t\n' > keyed.mli
$ printf 'module Key = struct type t = int let make = abs end\ntype t = int list\nlet none = []\nlet add key t = List.sort compare (key :: t)\n' > keyed.ml
$ clauses keyed.ml
invariant
  at every x :: rest, the next x is at least x
## A constraint on a phantom parameter.
$ printf 'type \x27a t constraint \x27a = [< `R | `W ]\nval make : int -> [ `R ] t\nval any : int -> \x27a t\n' > phantom.mli
$ printf 'type \x27a t = int constraint \x27a = [< `R | `W ]\nlet make n = max n 0\nlet any = make\n' > phantom.ml
$ clauses phantom.ml
invariant
  the value is at least 0
## Several abstract types.
$ repok infer two.ml
error: Two has several types: small, large. Choose one with --type.
[2]
$ clauses two.ml --type small
invariant
  the value is at least 0
  the value is at most 3
$ repok infer two.ml --type medium
error: Two has no type medium. Give --type one of: small, large.
[2]
## An installed package, with its .cmt, with only its source, and with neither.
$ mkdir -p site/piles && cp cell.ml pile.ml* site/piles && cd site/piles && echo 'archive(native) = "piles.cmxa"' > META
$ ocamlopt -bin-annot -a cell.ml pile.mli pile.ml -o piles.cmxa && cd ../.. && export OCAMLPATH=$PWD/site
$ mkdir away && mv site/piles/*.ml away && clauses Pile --package piles --type t
invariant
  count equals the length of items
$ rm site/piles/*.cmt && cp away/* site/piles && REPOK_CACHE_DIR=$PWD/cache clauses Pile --package piles
invariant
  count equals the length of items
$ rm site/piles/*.ml && REPOK_CACHE_DIR=$PWD/other repok infer Pile --package piles
error: The definition of Pile.t cannot be read: Pile is installed with no .cmt file, and no .ml file that compiles. Build the library with -bin-annot, or give repok its source file.
[2]
## A path may go through an unapplied functor, whose argument has a type of its own.
$ cat > parser.ml <<'END'
> module Make (Tree : sig type t = Leaf | Fork of t list end) = struct
>   module Stack : sig type t val empty : t val push : Tree.t -> t -> t end = struct
>     type t = { trees : Tree.t list; depth : int }
>     let empty = { trees = []; depth = 0 }
>     let push tree { trees; depth } = { trees = tree :: trees; depth = depth + 1 }
>   end
> end
> END
$ clauses parser.ml --module Make.Stack
invariant
  depth equals the length of trees
## A project's module needs no path.
$ cp -R "$PROJECT/examples/calendar" . && rm -rf calendar/_build && (cd calendar && clauses Calendar.Bookings)
invariant
  count equals the length of spans
  at every head :: rest of spans, head.from is less than head.until
  at every head :: rest of spans, the next head.from is at least head.until
## A functor's parameter may be a container. A made-up one says little of how the module uses it.
$ clauses cells.ml
invariant
  count equals the length of cells
$ infer cells.ml --json | json 'r["gaps"][0]["says"]'
The functor's argument has a made-up container, so only the surest clauses were kept. Apply it to a real one.
