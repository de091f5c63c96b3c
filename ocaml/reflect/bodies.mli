(** Turns typed definitions into the small form of [rust/code/form.rs], and gives their parts {!Marks}. *)

type linking = {
  note : Typedtree.expression -> Json.t;  (** Its type and its line, as a [Note]. *)
  alias : Ident.t -> Typedtree.module_expr -> bool;  (** Takes in a local module, if it can. *)
  extension_name : Path.t -> string;  (** As {!Scope.extension_name}. *)
}

type context = {
  unit_name : string;
  global : Path.t -> Types.value_description -> Json.t;  (** What a name stands for, unless its definition binds it. *)
  linking : linking option;  (** For a program that a proof reads. It has no marks, and nothing in it is cut short. *)
}

val variable : string -> Ident.t -> int
(** The number of an identifier of this unit. *)

val names : unit -> Json.t
(** The name of each numbered identifier. *)

val extent : Location.t -> Json.t
(** The line and column at which it starts, and those at which it ends. *)

val definition : context -> Typedtree.value_binding -> Json.t
(** One binding of a structure, as a [Definition]. *)
