type t

val create : int -> t
val sub : t -> from:int -> length:int -> t
val fill : t -> char -> unit
val to_string : t -> string
