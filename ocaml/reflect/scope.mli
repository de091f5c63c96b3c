(** Evaluates the module language over [.cmt] files, seeing through every signature, to find the
    definition behind an abstract type. *)

type t
(** What each identifier stands for, in one unit or one application of a functor. *)

type modul

type owner = {
  unit_name : string;
  structure : Typedtree.structure;
  offset : int;  (** Where its [struct] starts, or -1 for a whole file. *)
  outer : Typedtree.structure_item list list;  (** What precedes it in each enclosing structure, outermost first. *)
  in_functor : bool;
  parameters : Ident.t list;  (** Those of the functors that enclose it. *)
}
(** The structure that holds a definition. *)

type definition = { uid : int; ident : Ident.t; decl : Types.type_declaration; scope : t; owner : owner }

type argument = { text : string; actual : modul; mutable parameter : string option }
(** A functor argument that the user wrote. [parameter] is the functor's own name for it. *)

type found =
  | Defined of definition
  | Of_argument of argument * string  (** A type of that argument, by name. *)
  | Missing of string  (** Why there is no definition. *)

type value =
  | Bound of t * string * Ident.t * Typedtree.value_binding  (** With the scope and the unit of its definition. *)
  | Primitive of Primitive.description
  | Extension of string  (** An exception, or a constructor of another extensible type, by its {!extension_name}. *)
  | Unbound  (** Its definition cannot be read. *)

type compiled = {
  name : string;
  code : Typedtree.structure;
  source : string;  (** Its file, by the name that the compiler was given. *)
  folder : string;  (** Where its library's compiled files are. *)
  flags : string list;  (** Those that it needs to be compiled again. *)
  imports : string list;
}
(** A unit whose implementation can be read. *)

val unit_path : string -> Path.t
(** The path of the compilation unit with this name. *)

val unit_of : Path.t -> string option
(** The one unit that a path starts from. *)

val include_dirs : string list ref
(** Where units are looked for. *)

val find_file : string -> string -> string option
(** A unit's file with this extension. *)

val whereabouts : string -> (string * int) option
(** The folder of a unit, and the size of its typed tree, without reading that. *)

val compiled : string -> compiled option
(** The unit of this name, which is read on first use. *)

val compiled_units : unit -> compiled list
(** All that have been read so far. *)

val read_structure : string -> Typedtree.structure option
(** The implementation of a unit. With no [.cmt], one is made from the [.ml] if that is installed. *)

val structures : unit -> Typedtree.structure list
(** The implementations of the units that have been looked into so far. *)

val made_at_run_time : string
(** The reason why a type is [Missing], where no source could tell its definition. *)

val empty_owner : string -> owner
(** The owner of a definition in this unit whose code is not known. *)

val code : owner -> Typedtree.structure
(** Its structure, after all that is in scope there. *)

val of_unit : string -> t
(** The scope at the end of a unit. *)

val find_type : t -> Path.t -> found
val find_module : t -> Path.t -> modul
val find_value : t -> Path.t -> value

val extension_name : t -> Path.t -> string
(** The same for all the names of one exception, and different for two that are only spelt alike. Those of [Stdlib]
    have their plain names. One whose definition cannot be read may be any other, and its name ends in ["@?"]. *)

val value_named : t -> string -> value
(** The one value of this name that the scope binds, even where no signature shows it. *)

val add_alias : t -> Ident.t -> Typedtree.module_expr -> bool
(** Binds a local module, and says so, if it is made of names alone. *)

val id : t -> int
(** Two applications of one functor have different numbers. *)

val member_type : modul -> string -> found
val member_module : modul -> string -> modul

val member_value : modul -> string -> Location.t option
(** Where the implementation binds a value's name. *)

val unknown : modul
(** A functor argument of which nothing is known. *)

val apply : modul -> modul -> modul
val evaluate : t -> Typedtree.module_expr -> modul
val of_argument : argument -> modul

val binding : Ident.t -> modul -> t
(** A scope that knows only this module. *)
