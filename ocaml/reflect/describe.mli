(** Reports on the module [Repok_target.M], and on the specification [Repok_spec] if there is one. *)

type request = {
  name : string;  (** The module as the user wrote it. *)
  wanted : string option;  (** The type that the user asked for. *)
  source_unit : string option;  (** The unit whose source is at hand. *)
  bare : bool;
  has_spec : bool;
  reads_code : bool;  (** Whether to write the files of {!Reach}. *)
  compares : bool;  (** Whether to add what {!Visible} gives. *)
}

val settle : request -> Json.t
(** What to study in place of the module: its "submodule", or its application to an "argument". Otherwise null. *)

val report : request -> Json.t
(** @raise Choose.Refused if there is nothing to study. *)

val usable : request -> string -> Json.t
(** Each line of this file is a function that an invariant might call, after the names of the module's own values in it,
    with tabs between. For each: null if it does not compile there, or else the definitions that must go before it. *)
