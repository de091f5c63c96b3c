type t

val empty : t
val add : int -> t -> t
