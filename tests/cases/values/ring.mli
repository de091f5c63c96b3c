type t

val one : int -> t
val insert : t -> int -> unit
