(** Views of the typed tree that are the same in every version of the compiler. *)

type pattern = Pattern : _ Typedtree.general_pattern -> pattern
type arm = Arm : _ Typedtree.case -> arm

type children = {
  patterns : pattern list;  (** Those outside any arm, such as a function's parameters. *)
  expressions : Typedtree.expression list;
  arms : arm list;
}

val children : Typedtree.expression -> children
(** What is directly inside an expression, from left to right. *)

val subpatterns : _ Typedtree.general_pattern -> pattern list

val own_variables : _ Typedtree.general_pattern -> Ident.t list
(** The variables that a pattern binds to the whole of what it matches. *)

val fields : _ Typedtree.general_pattern -> (string * int * pattern) list
(** The name, position and pattern of each field that a record pattern has. *)

val assigned : Typedtree.expression -> (string * Typedtree.expression) list
(** The fields to which a record expression gives a value. *)

val labels : Typedtree.expression -> string list
(** All the labels of the record that an expression makes, or sets a field of. *)

val mutable_labels : Typedtree.expression -> string list
(** Those of the record that an expression makes. *)

val parameters : Typedtree.expression -> (pattern * Typedtree.expression option) list
(** Those of a function that are outside any arm, each with its default. There are none before OCaml 5.2. *)
