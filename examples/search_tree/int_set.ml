type t = Leaf | Node of { left : t; key : int; right : t }

let empty = Leaf

let rec add x = function
  | Leaf -> Node { left = Leaf; key = x; right = Leaf }
  | Node n when x < n.key -> Node { n with left = add x n.left }
  | Node n when x > n.key -> Node { n with right = add x n.right }
  | set -> set

let rec mem x = function
  | Leaf -> false
  | Node { left; key; right } -> x = key || mem x (if x < key then left else right)

let rec to_list = function Leaf -> [] | Node { left; key; right } -> to_list left @ (key :: to_list right)
