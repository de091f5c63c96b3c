(** Finds out which clause of an invariant failed. *)

type t

val clause : t -> string -> (unit -> bool) -> bool
(** [clause trail text test] is [test ()]. The trail keeps the text of the innermost clause that is false. *)

val explain : (t -> 'a -> bool) -> 'a -> string option
(** [None] if the value satisfies the invariant. Otherwise the clause that failed, or the exception
    that was raised, or [""]. *)
