type 'a t

val empty : 'a t
val cons : 'a -> 'a t -> 'a t
val tail : 'a t -> 'a t
