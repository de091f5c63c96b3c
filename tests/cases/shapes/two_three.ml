type t = Leaf | Two of t * int * t | Three of t * int * t * int * t
type grown = Fits of t | Split of t * int * t

let empty = Leaf

let rec mem x = function
  | Leaf -> false
  | Two (l, a, r) -> x = a || mem x (if x < a then l else r)
  | Three (l, a, m, b, r) -> x = a || x = b || mem x (if x < a then l else if x < b then m else r)

let rec grow x = function
  | Leaf -> Split (Leaf, x, Leaf)
  | Two (l, a, r) when x < a -> (
      match grow x l with Fits l -> Fits (Two (l, a, r)) | Split (p, k, q) -> Fits (Three (p, k, q, a, r)))
  | Two (l, a, r) -> (
      match grow x r with Fits r -> Fits (Two (l, a, r)) | Split (p, k, q) -> Fits (Three (l, a, p, k, q)))
  | Three (l, a, m, b, r) when x < a -> (
      match grow x l with
      | Fits l -> Fits (Three (l, a, m, b, r))
      | Split (p, k, q) -> Split (Two (p, k, q), a, Two (m, b, r)))
  | Three (l, a, m, b, r) when x < b -> (
      match grow x m with
      | Fits m -> Fits (Three (l, a, m, b, r))
      | Split (p, k, q) -> Split (Two (l, a, p), k, Two (q, b, r)))
  | Three (l, a, m, b, r) -> (
      match grow x r with
      | Fits r -> Fits (Three (l, a, m, b, r))
      | Split (p, k, q) -> Split (Two (l, a, m), b, Two (p, k, q)))

let add x t = if mem x t then t else match grow x t with Fits t -> t | Split (l, k, r) -> Two (l, k, r)
