type 'a stream = Nil | Cons of 'a * 'a stream Lazy.t
type 'a t = { front : 'a stream Lazy.t; length : int }

let empty = { front = lazy Nil; length = 0 }

let push x q =
  let rec append (lazy s) = match s with Nil -> Cons (x, lazy Nil) | Cons (y, rest) -> Cons (y, lazy (append rest)) in
  { front = lazy (append q.front); length = q.length + 1 }

let pop q = match q.front with (lazy Nil) -> None | (lazy (Cons (x, front))) -> Some (x, { front; length = q.length - 1 })
let of_seq s = Seq.fold_left (Fun.flip push) empty s
let suffixes q = Seq.unfold (fun q -> Option.map (fun (_, rest) -> (rest, rest)) (pop q)) q
