type t

val empty : t
val stock : int -> t -> t
val open_with : string -> t -> t
