type t

val empty : t
val add : int -> t -> t
val remove_least : t -> t
