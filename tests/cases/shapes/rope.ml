type t = Piece of string | Join of { left : t; right : t; length : int; depth : int }

let of_string s = Piece s
let length = function Piece s -> String.length s | Join j -> j.length
let depth = function Piece _ -> 0 | Join j -> j.depth

let append a b =
  if length a = 0 then b
  else if length b = 0 then a
  else Join { left = a; right = b; length = length a + length b; depth = 1 + max (depth a) (depth b) }

let rec get t i =
  match t with
  | Piece s -> s.[i]
  | Join j -> if i < length j.left then get j.left i else get j.right (i - length j.left)
