type t

val create : unit -> t
val push : t -> bool -> unit
val push_all : t -> bool list -> unit
val pop : t -> unit
val to_list : t -> bool list
