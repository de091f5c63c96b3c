type 'a t = Leaf | Node of 'a t * 'a * 'a t

let empty = Leaf

let rec add x = function
  | Leaf -> Node (Leaf, x, Leaf)
  | Node (l, v, r) as t -> if x < v then Node (add x l, v, r) else if x > v then Node (l, v, add x r) else t

let rec elements = function Leaf -> [] | Node (l, v, r) -> elements l @ (v :: elements r)
let rec mem x = function Leaf -> false | Node (l, v, r) -> x = v || mem x (if x < v then l else r)
let union a b = List.fold_right add (elements a) b
let rec join l = function Leaf -> l | Node (a, v, b) -> Node (join l a, v, b)

let rec remove x = function
  | Leaf -> Leaf
  | Node (l, v, r) -> if x < v then Node (remove x l, v, r) else if x > v then Node (l, v, remove x r) else join l r

let rec relabel f = function Leaf -> Leaf | Node (l, v, r) -> Node (relabel f l, f v, relabel f r)
