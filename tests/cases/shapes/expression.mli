type t
val num : int -> t
val var : string -> t
val add : t -> t -> t
val neg : t -> t
