type t

val make : int -> t
val with_port : t -> int -> t
val next : t -> t
val previous : t -> t
val to_string : t -> string
val of_string : string -> t
