type 'a t

val empty : 'a t
val push : 'a -> 'a t -> 'a t
val pop : 'a t -> ('a * 'a t) option
val of_seq : 'a Seq.t -> 'a t
val suffixes : 'a t -> 'a t Seq.t
