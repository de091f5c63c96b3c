type t

val create : unit -> t
val bump : t -> unit
