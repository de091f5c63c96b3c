type t

val create : unit -> t
val add : t -> string -> string -> unit
val used : t -> int
