type t

val make : source:string -> target:string -> t
val reverse : t -> t
