type t
val create : int -> t
val put : t -> string -> int -> unit
val get : t -> string -> int option
