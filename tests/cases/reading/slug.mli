type t

val make : string -> t
val append : t -> t -> t
val retitle : string -> t -> t
