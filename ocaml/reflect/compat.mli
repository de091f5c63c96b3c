(** The parts of compiler-libs that differ between the supported versions. *)

val desc : Types.type_expr -> Types.type_desc
val id : Types.type_expr -> int

val tags : Types.row_desc -> (string * Types.type_expr option) list
(** The tags that a polymorphic variant type may hold, each with its argument. *)

val admits : Types.row_desc -> string list -> bool
(** Whether a polymorphic variant type has an instance with exactly these tags. *)
