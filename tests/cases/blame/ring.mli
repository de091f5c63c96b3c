type t

val create : unit -> t
val length : t -> int
val push : t -> int -> unit
val peek : t -> int option
val skip : t -> int -> unit
val unpush : t -> int -> unit
