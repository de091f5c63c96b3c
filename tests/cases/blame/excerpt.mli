type t

val of_string : string -> t
val to_string : t -> string
val get : t -> int -> char
val length : t -> int
val tail : t -> t
val trim_end : t -> t
val first : int -> t -> t
