type t

val create : unit -> t
val push : t -> int -> unit
val pop : t -> int option
