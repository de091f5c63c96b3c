(** Turns typed definitions into the small form of [rust/code/form.rs], and gives their parts {!Marks}. *)

type context = {
  unit_name : string;
  global : Path.t -> Types.value_description -> Json.t;  (** What a name stands for, unless its definition binds it. *)
  note : (Typedtree.expression -> Json.t) option;  (** What to say of each expression, in place of any marks. Nothing is then cut short. *)
}

val variable : string -> Ident.t -> int
(** The number of an identifier of this unit. *)

val names : unit -> Json.t
(** The name of each numbered identifier. *)

val extent : Location.t -> Json.t
(** The line and column at which it starts, and those at which it ends. *)

val definition : context -> Typedtree.value_binding -> Json.t
