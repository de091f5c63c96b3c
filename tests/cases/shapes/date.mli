type t
val make : int -> int -> int -> t
val next : t -> t
