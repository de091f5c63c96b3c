type t = Nil | Node of { level : int; left : t; key : int; right : t }

let empty = Nil

let skew = function
  | Node ({ left = Node l; _ } as n) when l.level = n.level -> Node { l with right = Node { n with left = l.right } }
  | t -> t

let split = function
  | Node ({ right = Node ({ right = Node rr; _ } as r); _ } as n) when rr.level = n.level ->
      Node { r with level = r.level + 1; left = Node { n with right = r.left } }
  | t -> t

let rec add x = function
  | Nil -> Node { level = 1; left = Nil; key = x; right = Nil }
  | Node n when x < n.key -> split (skew (Node { n with left = add x n.left }))
  | Node n when x > n.key -> split (skew (Node { n with right = add x n.right }))
  | t -> t
