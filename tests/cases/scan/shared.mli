type t

val view : Tape.t -> t
val add : t -> int -> unit
val to_list : t -> int list
val length : t -> int
val tape : t -> Tape.t
