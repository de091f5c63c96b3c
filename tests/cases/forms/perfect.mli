type t

val tip : t
val half : t -> t
val covering : int -> t
