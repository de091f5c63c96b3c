type t

val empty : t
val add : (from:int * until:int) -> t -> t
val first : t -> (from:int * until:int) option
