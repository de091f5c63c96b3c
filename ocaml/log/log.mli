(** Where a monitor reports while a project's own tests run. A test may catch any exception, so violations go to a file.

    Each record ends in a zero byte. One that is a number counts the checks of a process. *)

val start : variable:string -> name:string -> unit
(** Logs to the file [name], in the folder that the environment [variable] names. *)

val once : string -> unit
(** Writes a text, unless this process already has. *)

val offer : (Obj.t -> bool) -> unit
(** Hands an invariant out of the structure that defines its type. *)

val forget_offers : unit -> unit
(** Drops the invariants that have been offered so far. *)

val take : unit -> Obj.t -> bool
(** The one invariant offered since the last was taken. If there are several, or none, monitoring stops. *)
