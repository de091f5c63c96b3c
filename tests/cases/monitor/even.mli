(** [odd] is the way out of the invariant for a caller. While [cheat] is set, the module takes it too. *)

type t
type pair = { first : int; second : t }
type tree = Leaf of t | Fork of tree list

val cheat : bool ref
val zero : t
val odd : unit -> t
val plain : t -> t
val labelled : ?by:t -> start:t -> unit -> t
val tuple : int * t -> int * t
val option : t option -> t option
val list : t list -> t list
val array : t array -> t array
val record : pair -> pair
val variant : tree -> tree
val tagged : [ `A of t | `B ] -> [ `A of t | `B ]
val delayed : t Lazy.t -> t Lazy.t
val sequence : t Seq.t -> t Seq.t
val callback : (t -> t) -> unit
val returned : unit -> (t -> t) option
val third_order : ((t -> t) -> unit) -> unit
val bump : t -> unit
val fail : t -> unit
val ( +! ) : t -> t -> t
val invariant : t -> bool
