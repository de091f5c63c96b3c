type 'a t

val empty : 'a t
val left : 'a -> 'a t -> 'a t
val right : 'a -> 'a t -> 'a t
