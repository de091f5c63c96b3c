type t = { seat : int; mutable left : t; mutable right : t }

let one seat =
  let rec t = { seat; left = t; right = t } in
  t

let insert_after left seat =
  let t = { seat; left; right = left.right } in
  left.right.left <- t;
  left.right <- t;
  t

let unlink t =
  t.left.right <- t.right;
  t.right.left <- t.left;
  t.left <- t;
  t.right <- t

let next t = t.right
let seat t = t.seat
