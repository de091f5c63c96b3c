type t

val create : unit -> t
val stamp : t -> (int -> string) -> unit
