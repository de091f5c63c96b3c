(** Finds or makes up a lawful module over [int], for a functor's parameter or a first-class module. *)

type t = {
  text : string;
  is_lawful : bool;  (** False if it has a function that ignores its arguments, for want of a better one. *)
}

val choose : Env.t -> near:Path.t list -> fits:(string -> bool) -> Types.module_type -> t option
(** The first module that [fits]: [Int], the [Int] of a library that one of the paths [near] belongs to, or
    a [struct] written for the module type. *)

val is_well_typed : Env.t -> string -> bool
(** Whether this text is a well-typed module expression. *)
