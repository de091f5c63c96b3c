(** Writes the program that a proof is about. Unlike {!Reach}, it never guesses what a name stands for: it evaluates the
    module language, so each application of a functor has definitions of its own. *)

val write : type_name:string -> string list -> Json.t
(** All the definitions that these values of [Repok_proof] can run, and those that [repok_invariant] can. That is in the
    structure which defines the type, or else in [Repok_proof] too. *)
