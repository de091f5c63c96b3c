type t

val of_int : int -> t
val bytes : t -> bytes
