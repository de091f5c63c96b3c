(** Finds the code that a module's operations can run: their own definitions, and the helpers that those call in the
    same package. *)

val explore : Env.t -> entry:string -> owners:string list -> (string * Location.t option) list -> string -> bool
(** Starts from these operations, each with the place where its name is bound. Writes [code.json], which is a [Code] as
    in [rust/code/form.rs], and a counted copy of each unit. Callers reach the module through the unit [entry]. [owners]
    define the type, and then its parts. The result says of a unit whether it is the package's own. *)
