type t

val first : t
val next : t -> t
