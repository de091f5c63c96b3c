type t
val create : int -> t
val set : t -> int -> unit
val clear : t -> int -> unit
