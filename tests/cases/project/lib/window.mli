type t

val start : t
val widen : t -> t
val describe : t -> string
