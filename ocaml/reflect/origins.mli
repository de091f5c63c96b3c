(** Where a module's operations are defined, as far as the implementations that have been read can tell. *)

val places : Scope.modul -> string list -> (string * Location.t option) list
(** Where the name of each of these operations is bound. *)

val definitions : Scope.modul -> string list -> Json.t
(** For each of these operations, its [span] in the source, and the others of them that it [uses], directly or not. *)

val comments : Env.t -> Path.t -> string list -> Json.t
(** The doc comment of each of these operations of a module that has one in its interface. *)

val dead_ends : unit -> Json.t
(** The file and line of each [assert false]. *)

val accepted : Typedtree.structure -> string list
(** The operations that a specification names in [[@@@repok.accept "name"]]. *)

val is_moderate : Typedtree.structure -> bool
(** Whether a specification has [[@@@repok.moderate]], and so assumes that no caller gives a huge integer. *)
