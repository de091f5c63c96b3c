type t = E | N of t * int * int * t
let empty = E
let rec ins k p = function
  | E -> N (E, k, p, E)
  | N (l, j, q, r) as t ->
    if k < j then (match ins k p l with N (a, k, p, b) when p > q -> N (a, k, p, N (b, j, q, r)) | l -> N (l, j, q, r))
    else if k > j then (match ins k p r with N (a, k, p, b) when p > q -> N (N (l, j, q, a), k, p, b) | r -> N (l, j, q, r))
    else t
let add k t = ins k (Random.bits ()) t
