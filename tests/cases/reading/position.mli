type t

val make : int64 -> char -> t option
val offset : t -> int64
