type t

val of_string : string -> t option
val parse : string -> t
val to_string : t -> string
