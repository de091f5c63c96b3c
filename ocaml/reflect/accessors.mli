(** Finds the functions that read a number off the top node of a variant, such as its height or its length. *)

val of_structure : Typedtree.structure -> Json.t list
(** Each as its name and a formula over the fields of each constructor. *)
