type t

val of_list : int list -> t
val empty : t
val add : int -> t -> t
val drop : t -> t
val keep : (int -> bool) -> t -> t
val size : t -> int
val to_list : t -> int list
