type 'a t

val empty : compare:('a -> 'a -> int) -> 'a t
val add : 'a -> 'a t -> 'a t
val pop : 'a t -> ('a * 'a t) option
