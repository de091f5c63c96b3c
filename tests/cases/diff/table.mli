type t

exception Full of int

val create : unit -> t
val add : t -> int -> unit
val length : t -> int
val first : t -> int
val iter : (int -> unit) -> t -> unit
val to_seq : t -> int Seq.t
val finder_from : t -> int -> (int -> bool) option
val fill : t -> int array -> unit
val print : Format.formatter -> t -> unit
