type t = Leaf | Node of { left : t; max : int; right : t; height : int }

let empty = Leaf
let height = function Leaf -> 0 | Node n -> n.height
let node left key right = Node { left; max = key; right; height = 1 + max (height left) (height right) }

let rec add x = function
  | Leaf -> node Leaf x Leaf
  | Node n when x < n.max -> node (add x n.left) n.max n.right
  | Node n when x > n.max -> node n.left n.max (add x n.right)
  | t -> t

[@@@warning "-32-34-37"]

type later = Leaf | None | Some of string

module List = struct end

let max, compare, abs, not = ("", "", "", "")
let ( = ) = String.equal
let ( < ) () () = ()
let ( + ) = ( +. )
