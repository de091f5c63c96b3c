(** The places of a signature that can hold the type under study, and that the table of types does not show. *)

val of_target : Env.t -> Path.t -> type_name:string -> Json.t
(** A name and a kind for each: the module's functors, classes and extension constructors that mention the type, and
    its values that have it inside an object, a first-class module, a GADT and the like. [Hideout], in
    [rust/lang/hideout.rs], lists the kinds. *)
