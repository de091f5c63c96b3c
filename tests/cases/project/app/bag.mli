type t

val empty : t
val add : int -> t -> t
val size : t -> int
val remove : int -> t -> t
val iter_rests : (t -> unit) -> t -> unit
val rests : t -> t Seq.t
val split : ?at:int -> t -> (t * t) option
val adders : t -> (int -> t) list
val invariant : t -> bool
