type t = { items : int list; size : int }

let make items = { items; size = List.length items }
let empty = make []
let add x bag = { items = x :: bag.items; size = bag.size + 1 }
let size bag = bag.size
let remove x bag = make (List.filter (( <> ) x) bag.items)

let rec iter_rests f bag =
  match bag.items with
  | [] -> ()
  | _ :: items ->
      f (make items) (* callback *);
      iter_rests f (make items)

let rests bag = Seq.unfold (function [] -> None | _ :: items -> Some (make items (* sequence *), items)) bag.items

let split ?(at = 0) bag =
  let low, high = List.partition (fun x -> x < at) bag.items in
  if low = [] then None else Some (make low, make high (* pair *))

let adders bag = [ (fun x -> add x bag (* function *)) ]
let invariant bag = bag.size >= 0 && bag.size = List.length bag.items
