type t

val make : rows:int -> columns:int -> float -> t
val transpose : t -> t
val get : t -> int -> int -> float
