(** The values of a module that repok calls, each at the types that it calls them at. *)

type t = {
  name : string;  (** Its path inside the target; or, if it is foreign, an expression for a script. *)
  code : string;  (** An expression for it in the loaded program. *)
  ty : int;
  role : string;  (** "public", "foreign", "property", "precondition" or "generator". *)
  line : int;  (** That of its definition, or 0. *)
}

val to_json : t -> Json.t

val contents : Env.t -> Path.t -> Types.signature
(** The items of a module. There are none if it is a functor, or has an abstract type. *)

val longident : Path.t -> string -> Longident.t
(** The name of this member of a module, as code would write it. *)

val nested : Env.t -> Path.t -> (Path.t * string) list
(** The module and those inside it whose values are called, each with the prefix that names it from the module. *)

val values : Env.t -> Path.t -> (string * Types.value_description) list
(** The values of a module. There are none if it is a functor, or has an abstract type. *)

val submodules : Env.t -> Path.t -> Path.t list
(** The modules inside this one, but for other names of modules that are elsewhere. *)

val mentions_main : int -> bool
(** Whether the type under study is somewhere in this type, even as an argument of an abstract one. *)

val at_instance : Env.t -> int -> Types.type_expr -> int
(** The type of a value, with its variables chosen so that it is about this instance of an abstract type. *)

val unwrappable : Env.t -> Path.t -> string list
(** The values of the module and its submodules that a wrapper would change: externals, and module-dependent functions. *)

val public : Env.t -> Path.t -> line:(string -> int) -> is_whole:bool -> t list
(** The module's values, and those of its submodules that concern the type under study or a cursor into it.
    One that is polymorphic in a phantom parameter comes once for each phantom argument that the signature uses, and one that takes a format
    comes again at its type for a format with no conversions. [is_whole] adds all of each submodule that has no abstract type. *)

val around : Env.t -> Path.t -> written:string -> type_name:string -> t list
(** Where the target is a submodule that declares the type: the other values of its unit that can supply one. [written]
    is the user's name for the target. *)

val specified : Env.t -> Path.t -> t list
(** The [prop_], [pre_] and [gen_] functions of a specification. *)

val is_exception : Types.extension_constructor -> bool

val exceptions : Env.t -> Path.t -> Json.t list
(** The module's exceptions that hold the type under study: a pattern for each, and what that binds. *)
