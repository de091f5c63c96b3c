type t = Leaf | Fork of t * int * t

let empty = Leaf

let rec add key = function
  | Leaf -> Fork (Leaf, key, Leaf)
  | Fork (left, own, right) when key < own -> Fork (add key left, own, right)
  | Fork (left, own, right) when key > own -> Fork (left, own, add key right)
  | same -> same

let of_sorted keys = List.fold_right (fun key right -> Fork (Leaf, key, right)) keys Leaf
