(** The operations of other modules that the target's need: those that build its arguments, and those that take
    values of the type under study out of the containers that it returns. *)

val operations : Env.t -> Operations.t list -> Operations.t list
(** What these operations need, and what that needs in turn. *)

val viewers : Env.t -> Operations.t list -> Operations.t list
(** For each container of the type under study that these operations take or give, such as a [t Queue.t], a function
    that shows its contents, if its module has one. *)

val others : int list -> int list
(** The abstract types in these types, but for the one under study. *)

val about : Env.t -> (int -> Operations.t list -> Operations.t list) -> int -> Operations.t list
(** What the function selects from the values of an abstract type's own module, at this instance of it. *)
