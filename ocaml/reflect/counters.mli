(** Makes a copy of a unit that tells [Repok_support] of each of its {!Marks} that runs. *)

val write : Scope.compiled -> string -> unit
(** Writes the copy's parse tree to this file. *)

val write_interface : Scope.compiled -> string -> unit
(** Writes the unit's compiled interface to this file, without the flag [-opaque]. With that, its clients would call the
    original. *)
