module type Strict = sig
  type t

  val lt : t -> t -> bool
end

module Make (Item : Strict) : sig
  type t

  val empty : t
  val add : Item.t -> t -> t
end
