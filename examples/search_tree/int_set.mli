(** Sets of integers. *)

type t

val empty : t
val add : int -> t -> t
val mem : int -> t -> bool

val to_list : t -> int list
(** In increasing order. *)
