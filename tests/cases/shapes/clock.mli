type t

val midnight : t
val make : int -> int -> int -> t
val advance : t -> int -> t
