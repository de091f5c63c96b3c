(** What is known of where a module's values have been, which decides who is to blame for a bad argument.

    Only the module can make a value of its type. So the caller is at fault only if the module can have neither handed
    out that value unchecked, nor changed it since it was checked. *)

type t

val of_module : string -> t
(** The same for all the monitors of this name, since two applications of a functor may exchange values. *)

val note_leak : t -> unit
(** Some value, of any size, has passed unchecked or is known to be bad. *)

val note_sampling : t -> unit
(** Large values are passing unchecked. *)

val note_way_out : t -> string -> unit
(** This member of the module can hand out values that no wrapper sees. *)

val remember : t -> Obj.t -> unit
(** This value, which could turn bad later, has crossed the boundary. That does not keep it alive. *)

val doubt : t -> is_always_checked:bool -> Obj.t -> string option
(** Why this bad argument may be the module's work, as words to follow its position. [None] if it cannot be.
    [is_always_checked] says that sampling would never have let it pass. *)
