type 'a t

val empty : 'a t
val cons : 'a -> 'a t -> 'a t
val of_list : 'a list -> 'a t
val to_list : 'a t -> 'a list
val length : 'a t -> int
val append : 'a t -> 'a t -> 'a t
val rev : 'a t -> 'a t
val map : ('a -> 'b) -> 'a t -> 'b t
val filter : ('a -> bool) -> 'a t -> 'a t
val take : int -> 'a t -> 'a t
val rotate : int -> 'a t -> 'a t
val describe : 'a t -> string
