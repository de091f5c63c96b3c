type t

val create : unit -> t
val add : int -> t -> t
