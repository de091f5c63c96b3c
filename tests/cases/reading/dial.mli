type t

val make : string -> int -> t
val turn : t -> unit
val copy : t -> t
val at : t -> int
