(** The table of types that goes into the report. Equal types get the same index. *)

type field = { field : string option; ty : int; is_mutable : bool; is_atomic : bool }
type constructor = { name : string; tag : int; fields : field list }

type naming = { type_name : string; qualifier : string; arity : int; ambiguous : bool }
(** How generated code can refer to a declared type. *)

val anonymous : naming

val simple : string -> (string * Json.t) list -> int
(** A type with this kind and these attributes. *)

val data : ?unboxed:bool -> ?floats:bool -> string -> naming -> constructor list -> Json.t
(** The entry for a sum of products of this form. *)

val add : Json.t -> int

val nominal : string -> (int -> Json.t) -> int
(** The type with this key. It is defined on first use, and may refer to itself. *)

val bool : unit -> int
val int : unit -> int
val var : int -> int

val extensible : string -> int
(** The extensible variant of this name. It is opaque, but its constructors are told apart. *)

val opaque : ?storage:string -> string -> int
(** A type that cannot be modelled, and why. A [storage] has a length: it is a "block" or a "bigarray". *)

val plain : int -> field
val kind : int -> string

val attribute : int -> string -> Json.t
(** [Null] if the entry has none of that name. *)

val is_main : int -> bool
(** Whether this is the type under study. *)

val has_form : string -> int -> bool
(** Whether this is a sum of products of this form, such as ["list"]. *)

val arguments : int -> int list
(** The type arguments of an abstract type. *)

val tags : int -> string list
(** The names of a type's constructors. *)

val params : int -> int list
val result : int -> int

val parts : int -> int list
(** The types that this one is made of, without looking behind an abstract type. *)

val closure : ?parts:(int -> int list) -> int list -> int list
(** These types and all that they are made of. *)

val is_mutable : int -> bool
(** Whether a value of this concrete type may have a part that can be changed in place. *)

val privatise : int -> int
(** A copy of a type, for a private abbreviation: code must coerce its values. *)

val private_types : unit -> Json.t
val to_json : unit -> Json.t
