type t

val make : int -> int -> t
val high : t -> int
