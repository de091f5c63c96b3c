(** The table of types that goes into the report. Equal types get the same index. *)

type field = { field : string option; ty : int; is_mutable : bool }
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

val int : unit -> int
val var : int -> int
val opaque : string -> int
val plain : int -> field
val kind : int -> string

val attribute : int -> string -> Json.t
(** [Null] if the entry has none of that name. *)

val to_json : unit -> Json.t
