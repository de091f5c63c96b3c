type t

val empty : t
val add : (module K : Hashtbl.HashedType) -> K.t -> t -> t
