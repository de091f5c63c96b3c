type t

val zero : t
val monomial : coefficient:int -> degree:int -> t
val add : t -> t -> t
val neg : t -> t
