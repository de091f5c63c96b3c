type t

val create : unit -> t
val tick : t -> unit
