type t
type unit_of_time

val seconds : unit_of_time
val make : unit_of_time -> ?from:int64 -> until:int64 -> unit -> (t, exn) result
val weigh : float -> t -> t
val recover : exn -> t -> t
val inspect : < size : int > -> t -> int
