type t

val closed : t
val dial : int -> t -> t
