type t

val empty : t
val add : string -> t -> t
val remove : string -> t -> t
val mem : string -> t -> bool
