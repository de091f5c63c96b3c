(** What repok's Rust side needs from inside a loaded module. The values are found by name, with
    [caml_named_value]. *)

(** Code that repok adds to a module opens this, since the module may have given these names other meanings. *)
module Standard : sig
  module Stdlib = Stdlib

  type standard_unit = unit = ()
  type standard_bool = bool = false | true
end

val operations : Obj.t list -> unit
(** Publishes the signature's values, in the reflector's order. *)

val catchers : Obj.t list -> unit
(** Publishes, for each exception that holds the type under study, a function from [exn] to an option of that. *)

val scripts : Obj.t list -> unit
(** Publishes functions that each run a program, whatever they are given. *)

val helpers : Obj.t list -> unit
(** Publishes the functions that an invariant may call, in the reflector's order. *)

val judge : ('a -> bool) -> unit
(** Publishes an invariant, as a function that gives [Some reason] for a value that breaks it. *)

val explainer : (Repok_trail.t -> 'a -> bool) -> unit
(** Like {!judge}, for an invariant whose clauses report to a trail. It is slower, so it stands in for a judge only on request. *)

external reaches : int -> unit = "repok_reaches" [@@noalloc]
(** A counted copy of a module calls this at each of its points. *)

external compares : int -> 'a -> 'b -> unit = "repok_compares" [@@noalloc]
(** It calls this with the operands of each of its comparisons. *)
