type t

val make : int -> t
val find : t -> int
