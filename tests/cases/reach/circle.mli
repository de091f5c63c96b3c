type t

val one : int -> t
val insert_after : t -> int -> t
val unlink : t -> unit
val next : t -> t
val seat : t -> int
