type t
type token

val empty : t
val add : key:int -> string -> t -> t
val find : int -> t -> string option
val keys : t -> int list
val fold : (int -> t -> t) -> t -> t -> t
val unsafe_append : int -> string -> t -> t
val add_char : Uchar.t -> t -> t
val redeem : token -> t -> t
