type t

val create : int -> t
val find : t -> int -> int
val union : t -> int -> int -> unit
val classes : t -> int
