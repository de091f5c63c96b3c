(** Finds or makes up a lawful module over [int], for a functor's parameter or a first-class module. *)

val choose : Env.t -> near:Path.t list -> fits:(string -> bool) -> Types.module_type -> string option
(** The first module that [fits], as text: [Int], the [Int] of a library that one of the paths [near] belongs to, or
    a [struct] written for the module type. *)

val is_well_typed : Env.t -> string -> bool
(** Whether this text is a well-typed module expression. *)
