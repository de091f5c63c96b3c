type t

val create : int -> t
val add : t -> int -> unit
val remove : t -> int -> unit
val mem : t -> int -> bool
