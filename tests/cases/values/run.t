## Sharing is kept.
$ clauses chain.ml
invariant
  count equals the length of oldest
  newest is physically the last cell of oldest
## Lazy values are forced, and sequences are built and read.
$ repok infer stream_queue.ml
let invariant ({ front = lazy front; length } : 'a t) =
  let rec length_of total = function
    | Nil -> total
    | Cons (_, lazy rest) -> length_of (total + 1) rest
  in
  length = length_of 0 front
[@@warning "-32"]

Found an inductive invariant of Stream_queue.t.
  1. length equals the length of front
     rules out { front = lazy Nil; length = 1 }
     because it is true of all [..] values that calls built
note: No value that it accepts made an operation crash or raise unexpectedly, or tell it from another with the same pop.
Tested, not proved: [..] calls of 5 operations, with seed 1. They ran 11 of 11 branches.
## Polymorphic variants, int64, unboxed floats, a closure, a GADT, an object, and a second abstract type.
$ repok infer span.ml
let invariant ({ bounds; weight; _ } : t) =
  let holds = function `Between (x, y) -> x < y | `Instant _ -> true in
  let weight_holds = function Weight x -> not (x < 0.) in
  try
    holds bounds
    && weight_holds weight
  with _ -> false
[@@warning "-32"]

Found an inductive invariant of Span.t, with 1 gap.
gap: repok cannot look inside part of the type: witness is a GADT.
  1. in every `Between (x, y), x is less than y
     rules out { bounds = `Between (0L, 0L); weight = Weight 0.0; proof = <abstr>; show = <fun> }
     because it is true of all [..] values that calls built
  2. in every Weight x, not (x < 0.)
     rules out { bounds = `Instant 0L; weight = Weight (-1.0); proof = <abstr>; show = <fun> }
     because it was read off line 12, and it is true of all [..] values that calls built
skipped: inspect (an argument cannot be built: an object)
note: Part of the type was treated as opaque: it is a function.
note: Few or no calls of inspect succeeded, so the values that come of them were not checked.
Tested, not proved: [..] calls of 4 operations, with seed 1. They ran [..] branches.
## A fold over a cycle would never end, and no clause is guessed.
$ repok infer ring.ml
let invariant (_ : t) = true
[@@warning "-32"]

The invariant of Ring.t is `true`: no condition that repok can express is both true of all its values and inductive.
note: No value that it accepts made an operation crash or raise unexpectedly.
Tested, not proved: [..] calls of 2 operations, with seed 1. They ran 2 of 2 branches.
## The invariant compiles, without warnings, where the standard names mean other things.
$ repok infer shadows.ml 2>/dev/null
let invariant (t : t) =
  let ( < ) = Stdlib.( < ) in
  let ( = ) = Stdlib.( = ) in
  let ( + ) = Stdlib.( + ) in
  let height_of = function (Leaf : t) -> 0 | (Node { height; _ } : t) -> height
  in
  let rec holds = function
    | (Leaf : t) -> true
    | (Node { left; right; height; _ } : t) ->
        height = Stdlib.max (height_of left) (height_of right) + 1
        && holds left
        && holds right
  in
  let above key = function
    | Option.None -> true
    | Option.Some bound -> key > bound
  in
  let below key = function
    | Option.None -> true
    | Option.Some bound -> key < bound
  in
  let rec ordered low high = function
    | (Leaf : t) -> true
    | (Node { left; max = own_max; right; _ } : t) ->
        above own_max low
        && below own_max high
        && ordered low (Option.Some own_max) left
        && ordered (Option.Some own_max) high right
  in
  holds t
  && ordered Option.None Option.None t
[@@warning "-32"]
$ for name in shadows chain stream_queue; do appended $name; done
## Any value is a valid one.
$ printf 'type t\nval of_rows : int list list -> t\nval flip : t -> t\n' > grid.mli
$ printf 'type t = { rows : int list list; name : string }\nlet of_rows rows = { rows; name = "" }\nlet flip t = { rows = List.rev t.rows; name = t.name ^ "." }\n' > grid.ml
$ repok infer grid.ml
let invariant (_ : t) = true
[@@warning "-32"]

The invariant of Grid.t is `true`: no condition that repok can express is both true of all its values and inductive.
note: No value that it accepts made an operation crash or raise unexpectedly.
Tested, not proved: [..] calls of 2 operations, with seed 1. They ran 2 of 2 branches.
