type t

val empty : t
val add : int -> t -> t
val of_sorted : int list -> t
