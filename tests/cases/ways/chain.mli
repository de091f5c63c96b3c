type t

val empty : t
val create : unit -> t
val push : t -> t
val size : t -> int
