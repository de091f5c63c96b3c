type t

val of_int : int -> t
val add : t -> t -> t
val to_string : t -> string
