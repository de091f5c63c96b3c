type t

val empty : t
val add : int -> t -> t
val mem : int -> t -> bool
val elements : t -> int list
