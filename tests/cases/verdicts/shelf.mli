type t

val empty : t
val push : int -> t -> t
val rev : t -> t
val to_list : t -> int list

val skip : int -> t -> t
(** For best performance, [n] should be small. *)
