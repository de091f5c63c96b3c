module type Strict = sig
  type t

  val lt : t -> t -> bool
end

module Full (Key : Strict) = struct
  type t = Leaf | Fork of t * Key.t * t

  let empty = Leaf

  let rec add key = function
    | Leaf -> Fork (Leaf, key, Leaf)
    | Fork (left, own, right) when Key.lt key own -> Fork (add key left, own, right)
    | Fork (left, own, right) when Key.lt own key -> Fork (left, own, add key right)
    | same -> same
end

module Make (Item : Strict) = Full (struct
  include Item
end)
