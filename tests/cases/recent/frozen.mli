type t

val make : int iarray -> t
val add : int -> t -> t
val largest : t -> int option
