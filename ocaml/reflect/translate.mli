(** Turns the compiler's types into entries of the {!Table}. *)

type view =
  | Client of Env.t  (** As a caller sees types: abstract ones stay abstract. *)
  | Inside of Env.t * Scope.t  (** As code at the end of a structure sees them. *)
  | Behind of Scope.t  (** Through every signature. *)

val opened : string list ref
(** The modules that are open wherever generated code goes. *)

val path_text : Path.t -> string
(** The path as a person would write it. *)

val instance : view -> Path.t -> int list -> int
(** The type at this path, with these type arguments. *)

val type_expr : view -> variables:int -> Types.type_expr -> int
(** The [n]th distinct type variable becomes variable [n mod variables], or [int] if there are none. *)

val choose_main : Env.t -> Path.t -> arity:int -> repr:int -> int
(** Makes this the type under study in all that a [Client] translates afterwards. *)
