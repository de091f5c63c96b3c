(** Numbers the expressions that a counted copy reports on. *)

type t

val points : t
(** The bodies of functions, arms, branches and loops. *)

val comparisons : t
(** The applications whose two operands are worth knowing. *)

val add : t -> Typedtree.expression -> Json.t -> int option
(** Gives an expression the next number, and a description, unless the counters are used up. *)

val find : t -> Typedtree.expression -> int option
(** The number of this very expression. *)

val to_json : t -> Json.t
(** The descriptions, in the order of their numbers. *)
