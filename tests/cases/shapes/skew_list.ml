type 'a tree = One of 'a | Fork of 'a * 'a tree * 'a tree
type 'a t = (int * 'a tree) list

let empty = []

let cons x = function
  | (a, l) :: (b, r) :: rest when a = b -> (1 + a + b, Fork (x, l, r)) :: rest
  | trees -> (1, One x) :: trees

let tail = function
  | [] -> failwith "tail"
  | (_, One _) :: rest -> rest
  | (n, Fork (_, l, r)) :: rest -> (n / 2, l) :: (n / 2, r) :: rest
