type 'a t

val empty : 'a t
val add : 'a -> 'a t -> 'a t
val remove : 'a -> 'a t -> 'a t
val union : 'a t -> 'a t -> 'a t
val mem : 'a -> 'a t -> bool
val elements : 'a t -> 'a list

val relabel : ('a -> 'b) -> 'a t -> 'b t
(** The function must keep the order of the elements. *)
