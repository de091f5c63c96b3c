type t

val make : int -> int -> t
val low : t -> int
