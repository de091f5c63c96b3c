(** What a comparison of two versions needs, in order to see all that a caller can. *)

val printing : Operations.t -> Operations.t
(** An operation that writes to a formatter or a channel, as one that returns what it wrote. Any other is left alone. *)

val readers : Env.t -> Operations.t list -> Operations.t list
(** For each abstract type of another module that these operations take or give, a few functions that show its values. *)

val exceptions : Env.t -> Path.t -> Json.t
(** For each exception of the module and its submodules, a pattern that matches it, to follow the module's name. *)
