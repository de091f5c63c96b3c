type t

val of_string : string -> t
val join : t -> t -> t
val to_string : t -> string
