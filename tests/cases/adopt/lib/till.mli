type t

val empty : t
val add : int -> t -> t
val refund : string -> t -> t
