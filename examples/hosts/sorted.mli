(** Sorted lists, which the two Rust hosts call by the names that this module registers. *)

val insert : int -> int list -> int list

val negate : int list -> int list
(** Wrong on purpose: it forgets to reverse the list. *)
