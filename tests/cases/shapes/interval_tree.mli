type t
val empty : t
val add : int -> int -> t -> t
