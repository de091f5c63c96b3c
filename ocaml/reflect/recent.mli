(** The parts of compiler-libs that OCaml 5.4 and 5.5 changed or added. *)

val components : Types.type_desc -> (string option * Types.type_expr) list
(** The parts of a tuple type, each with any label. *)

val package : Types.type_desc -> (Path.t * (string * Types.type_expr) list) option
(** The signature of a first-class module's type, and its constraints. *)

val dependent : Types.type_desc -> (Asttypes.arg_label * string * Types.type_desc * Types.type_expr) option
(** For a module-dependent function: its label, the name and type of the module, and its result. *)

val arguments : Typedtree.expression -> Typedtree.expression option list
(** The arguments of an application. One that is left out is [None]. *)

val is_atomic : Types.label_declaration -> bool

val opened : Typedtree.expression -> Typedtree.expression option
(** The [e] of [let open M in e]. *)

val local_module : Typedtree.expression -> (Ident.t * Typedtree.module_expr * Typedtree.expression) option
(** The parts of [let module M = ... in e]. *)
