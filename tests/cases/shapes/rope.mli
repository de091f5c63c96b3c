type t

val of_string : string -> t
val append : t -> t -> t
val length : t -> int
val get : t -> int -> char
