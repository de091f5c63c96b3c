type t

val empty : t
val deposit : t -> t
val unlock : string -> t -> t
