type t

val empty : t
val add : int -> t -> t
val crash : t -> int
val spin : t -> int
val hoard : t -> int
val overflow : t -> int
val quit : t -> unit
val insist : t -> unit
val doze : t -> unit
val ask : t -> string
val shout : t -> unit
