type 'a t

val create : unit -> 'a t
val count : 'a t -> int
val turn : 'a t -> unit
val add : 'a -> 'a t -> unit
val take : 'a t -> 'a option
