type t

val empty : t
val covered : t -> int
val add : int -> int -> t -> t
