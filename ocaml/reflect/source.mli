(** Facts read off a typed implementation. *)

val constants : Typedtree.structure -> int list
(** Its integer constants, in increasing order. *)

val limits : Typedtree.structure -> int list
(** The constants that it compares a number with, or reduces one by. *)

val texts : Typedtree.structure -> string list
(** Its short ASCII strings and characters, which are likely to be the words of some syntax. *)

val hashes : Typedtree.structure -> bool
(** Whether it calls the runtime's hash function. *)

val globals : Typedtree.structure -> (Path.t * Types.value_description) list
(** The values of other modules that it uses. *)

val is_harmless : Path.t -> Types.value_description -> bool
(** Whether this is a function of the standard library that has no effect. *)

val pure_functions : Scope.owner -> Ident.t list
(** The structure's values that can have no effect but to raise or loop. This errs toward leaving one out. *)

val typed_pure_functions : Scope.owner -> (Ident.t * Types.type_expr) list
(** Those of them that are bound alone, each with its type. *)

val bound : Typedtree.structure_item -> Ident.t list
(** The values that an item defines, if it is a [let]. *)

val definitions : Scope.owner -> Ident.t -> string list
(** The text of a value's [let], after those of the structure's other values that it needs. *)

val locks : Typedtree.structure -> bool
(** Whether it uses locks or atomic updates, and so may be called from several threads at once. *)

val mentioned : Typedtree.expression -> (Path.t * Types.value_description) list
(** The values that an expression names. *)

val path_name : Path.t -> string
(** As [Path.name], which from OCaml 5.2 on escapes a keyword such as [mod]. This does not. *)
