(** The functions that an invariant may call, read from the module's own code.

    Each is described to Rust as a function to [int] or [bool]. One that gives a key to order by, such as a name, is
    described as the comparison by that key; one that gives a normal form, as the test that a value is in it. *)

val of_argument : prefix:string -> Translate.view -> Env.t -> Path.t -> Json.t list
(** The functions of a functor's argument, which is at this path, and which code calls [prefix]. *)

val inside : Env.t -> Scope.definition -> Json.t list
(** For an invariant at the end of the structure that defines the type: its pure functions, and the other modules'
    functions that it applies to what it stores. *)

val outside : Env.t -> target:Path.t -> name:string -> Scope.definition -> Json.t list
(** The same for an invariant in a file of its own. A small private function on numbers comes with its definition. *)

val hashes : arity:int -> Typedtree.structure list -> Json.t list
(** The standard hash functions at each type that could be a key, if this code hashes. *)

val needs : Env.t -> Scope.owner option -> string list -> string -> string list option
(** The definitions of these names, copied from an owner if one is given, if this code compiles after them. *)
