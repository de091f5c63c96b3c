type t

val empty : t
val push : char -> t -> t
val pop : t -> (char * t) option
val length : t -> int
