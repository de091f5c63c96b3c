type t

val make : string -> int -> int -> t
val drop : t -> int -> t
val to_string : t -> string
