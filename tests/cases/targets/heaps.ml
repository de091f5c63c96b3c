module type ORDERED = sig
  type t

  val leq : t -> t -> bool
end

module Make (Key : ORDERED) : sig
  type t

  val empty : t
  val add : Key.t -> t -> t
  val rest : t -> t
end = struct
  type t = Empty | Fork of Key.t * t * t

  let empty = Empty

  let rec merge a b =
    match (a, b) with
    | Empty, h | h, Empty -> h
    | Fork (x, l, r), Fork (y, _, _) when Key.leq x y -> Fork (x, merge r b, l)
    | _, Fork (y, l, r) -> Fork (y, merge r a, l)

  let add x = merge (Fork (x, Empty, Empty))
  let rest = function Empty -> Empty | Fork (_, l, r) -> merge l r
end

module Longest = struct
  type t = string

  let leq a b = String.length a >= String.length b
end
