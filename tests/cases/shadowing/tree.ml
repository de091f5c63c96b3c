type tree = Leaf | Node of { left : tree; key : int; right : tree; height : int }
type t = { tree : tree; keys : int list; count : int; latest : int option; slots : int array }

let create () = { tree = Leaf; keys = []; count = 0; latest = None; slots = [||] }
let height = function Leaf -> 0 | Node n -> n.height
let node left key right = Node { left; key; right; height = 1 + max (height left) (height right) }

let rec insert x = function
  | Leaf -> node Leaf x Leaf
  | Node n when x < n.key -> node (insert x n.left) n.key n.right
  | Node n when x > n.key -> node n.left n.key (insert x n.right)
  | tree -> tree

let add x t =
  let keys = List.sort_uniq compare (x :: t.keys) in
  let slots = Array.make (List.length keys) 0 in
  List.iteri (Array.set slots) keys;
  { tree = insert x t.tree; keys; count = List.length keys; latest = Some x; slots }
