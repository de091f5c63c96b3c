type t

val create : unit -> t
val push : int -> t -> unit
val size : t -> int
