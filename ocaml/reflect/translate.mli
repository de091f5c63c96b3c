(** Turns the compiler's types into entries of the {!Table}. *)

type view =
  | Client of Env.t  (** As a caller sees types: abstract ones stay abstract. *)
  | Inside of Env.t * Scope.t  (** As code at the end of a structure sees them. *)
  | Behind of Scope.t  (** Through every signature. *)

(** Where an abstract type comes from: a declaration, a module type and the names of its constrained types, or an
    object type. *)
type origin = Declared of Path.t | Packaged of Path.t * string list | Object_type

val origin : int -> origin option

val with_origin : (origin -> bool) -> int list
(** The types translated so far whose origins pass this test. *)

val is_variable : Types.type_expr -> bool

val is_format : Path.t -> bool
(** Whether this is the type of format strings. *)

val key_of_path : Env.t -> Path.t -> string
(** The same for all the names of one type. An abstract type's entry has it as its "key". *)

val owners : unit -> Scope.owner list
(** The structures that define the hidden types translated so far. *)

val defined_in : (string -> bool) -> int list
(** The hidden records and variants translated so far whose units pass this test. *)

val sealed_in : (string -> bool) -> bool
(** Whether some type has been opaque from [Inside], and is defined in a unit that passes this test. *)

val opened : string list ref
(** The modules that are open wherever generated code goes. *)

val path_text : Path.t -> string
(** The path as a person would write it. *)

val instance : view -> Path.t -> int list -> int
(** The type at this path, with these type arguments. *)

val type_expr : ?bound:(int * int) list -> view -> variables:int -> Types.type_expr -> int
(** The [n]th distinct type variable becomes variable [n mod variables], or [int] if there are none.
    [bound] gives the entries for some parts of the type, by their identities. *)

val choose_main : Env.t -> Path.t -> arity:int -> repr:int -> int
(** Makes this the type under study in all that a [Client] translates afterwards, at any phantom arguments too. *)
