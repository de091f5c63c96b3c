type t
val create : int -> t
val insert : t -> char -> unit
val left : t -> unit
val right : t -> unit
