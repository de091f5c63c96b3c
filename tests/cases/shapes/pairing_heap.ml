type 'a tree = Node of 'a * 'a tree list
type 'a t = { order : 'a -> 'a -> int; top : 'a tree option; count : int }

let empty ~compare = { order = compare; top = None; count = 0 }

let link order (Node (x, xs) as a) (Node (y, ys) as b) =
  if order x y <= 0 then Node (x, b :: xs) else Node (y, a :: ys)

let add x h =
  let one = Node (x, []) in
  { h with top = Some (Option.fold h.top ~none:one ~some:(link h.order one)); count = h.count + 1 }

let rec pairs order = function
  | [] -> None
  | [ a ] -> Some a
  | a :: b :: rest ->
      let ab = link order a b in
      Some (Option.fold (pairs order rest) ~none:ab ~some:(link order ab))

let pop h = Option.map (fun (Node (x, xs)) -> (x, { h with top = pairs h.order xs; count = h.count - 1 })) h.top
