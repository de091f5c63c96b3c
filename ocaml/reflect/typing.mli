(** Writes types as the implementation has them, through every signature and with their variables. *)

val number : Scope.t -> Types.type_expr -> int
(** The place of a type in {!types}. *)

val types : unit -> Json.t
(** Each is a [Written], as in [rust/code/linked.rs]. *)

val declarations : unit -> Json.t
(** Those that the types name. *)
