(** Work on parse trees. *)

val splice : source:string -> offset:int -> addition:string -> output:string -> unit
(** Writes, as a binary tree, the file [source] with the file [addition] at the end of the structure
    that starts at [offset], or of the file if that is -1. [source] may be a ppx's binary output. *)

val enclose : plan:string -> input:string -> output:string -> unit
(** Acts as a ppx. Each folder of [plan] changes the file that its [source] names. That gets [inside.ml] at [offset], as
    in {!splice}, and then fills the empty module in [around.ml], which takes its place. *)

val conjuncts : string -> Json.t
(** The start and end of each operand of [&&] in this file. *)

val module_expr : string -> Parsetree.module_expr
(** @raise Choose.Refused if the text is more than one module expression. *)

val is_word : string -> bool
(** Whether a value's name is not an operator's. *)

val value_name : string -> string
(** The name, in brackets if it is an operator's. *)

val components : string -> string list
(** The modules in an operation's name, and then the value. An operator such as [+.] is left whole. *)

val hoist : string -> Json.t
(** A functor application with a name in place of each inline [struct], and the definitions of those names. *)

val library : string -> string
(** [Foo] for the unit [Foo__Bar], and the name itself for any other. *)

val text_of : Parsetree.payload -> string option
(** The one string that an attribute holds. *)

val applications : string -> Json.t
(** The module expressions that the [repok.apply] attributes of a file name. *)

val is_standard : string -> bool
(** Whether a unit belongs to the standard library. *)
