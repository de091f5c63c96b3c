type t

val at : hour:int -> minute:int -> t
val to_seconds : t -> int
