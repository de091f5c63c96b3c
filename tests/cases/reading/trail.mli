type t

val create : int -> int -> t
val note : t -> int -> unit
val rewind : t -> unit
val wipe : t -> unit
val latest : t -> int
