type 'a t
val empty : 'a t
val add : int -> 'a -> 'a t -> 'a t
val remove : int -> 'a t -> 'a t
val size : 'a t -> int
val bindings : 'a t -> (int * 'a) list
