(** Sorted lists. *)

type t

val of_list : int list -> t
val to_list : t -> int list
val insert : int -> t -> t

val negate : t -> t
(** Wrong on purpose: it forgets to reverse the list. *)

val invariant : t -> bool
