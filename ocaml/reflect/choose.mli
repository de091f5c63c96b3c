(** Picks the module and the type to study, or says what the choices are. *)

exception Refused of string
(** The cause and the remedy. *)

val refuse : ('a, unit, string, 'b) format4 -> 'a
(** @raise Refused with this message. *)

val scrape : Env.t -> Path.t -> Types.module_type
(** The type of a module, with its name or alias expanded. *)

val signature : Env.t -> Path.t -> name:string -> Types.signature
(** The contents of a module that is not a functor. [name] is how the user wrote it. *)

val is_abstract : Env.t -> Path.t -> bool
(** Whether callers cannot write the values of this type, or of the one that it is another name for. *)

val is_alias : Env.t -> Path.t -> string -> bool
(** Whether this submodule is only another name for a module defined elsewhere. *)

val submodule : Env.t -> Path.t -> name:string -> string option
(** The one submodule with an abstract type, or else the one functor, if the module itself has none. *)

val main_type : Env.t -> Path.t -> name:string -> wanted:string option -> bare:bool -> string
(** The name of the type to study. In a [bare] module, one with no signature, it need not be abstract. *)

val abstract_types : Env.t -> Path.t -> string list
(** The names of the types of a module that pass {!is_abstract}. *)

val has_no_type : Env.t -> Path.t -> name:string -> bare:bool -> bool
(** Whether the module has no abstract type, nor a [t] in a [bare] file. *)
