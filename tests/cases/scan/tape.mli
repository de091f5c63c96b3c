type t

val create : unit -> t
val write : t -> int -> unit
val read : t -> int list
