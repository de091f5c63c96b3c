type t

val create : unit -> t
val intern : t -> string -> int
val name : t -> int -> string
