(** What repok must know of the heap so that its own doings leave the module as it was. *)

val global_lazy_under_way : unit -> (unit -> bool) option
(** If a lazy value that a top-level definition holds is being forced: a test of whether it still is. *)

val unmarshal : string -> Obj.t
(** The value, with this process's own extension constructors and exceptions. [Marshal] alone makes copies of them,
    which no pattern matches. *)
