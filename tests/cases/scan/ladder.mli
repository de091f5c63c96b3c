module Make (Key : Set.OrderedType) : sig
  type t

  val empty : t
  val add : Key.t -> t -> t
  val remove : Key.t -> t -> t
  val drop_least : t -> t
  val join : t -> t -> t
end
