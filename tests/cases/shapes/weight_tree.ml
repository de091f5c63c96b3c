type t = Tip | Bin of int * t * int * t

let empty = Tip
let size = function Tip -> 0 | Bin (n, _, _, _) -> n
let bin l x r = Bin (size l + size r + 1, l, x, r)

let balance l x r =
  if size l + size r <= 1 then bin l x r
  else
    match (l, r) with
    | _, Bin (n, a, y, b) when n > 3 * size l -> (
        match a with
        | Bin (m, p, z, q) when m >= 2 * size b -> bin (bin l x p) z (bin q y b)
        | _ -> bin (bin l x a) y b)
    | Bin (n, a, y, b), _ when n > 3 * size r -> (
        match b with
        | Bin (m, p, z, q) when m >= 2 * size a -> bin (bin a y p) z (bin q x r)
        | _ -> bin a y (bin b x r))
    | _ -> bin l x r

let rec add x = function
  | Tip -> bin Tip x Tip
  | Bin (_, l, y, r) as t -> if x < y then balance (add x l) y r else if x > y then balance l y (add x r) else t

let rec remove_least = function Tip -> Tip | Bin (_, Tip, _, r) -> r | Bin (_, l, x, r) -> balance (remove_least l) x r
