type 'a t = { mutable slots : 'a option array; mutable used : int }

let create () = { slots = Array.make 32 None; used = 0 }

let push v x =
  if v.used = Array.length v.slots then v.slots <- Array.append v.slots (Array.make v.used None);
  v.slots.(v.used) <- Some x;
  v.used <- v.used + 1

let pop v =
  if v.used = 0 then raise Not_found;
  v.used <- v.used - 1;
  let last = Option.get v.slots.(v.used) in
  v.slots.(v.used) <- None;
  last

let copy v = { v with slots = Array.copy v.slots }
let filled v = Array.fold_left (fun count slot -> if Option.is_some slot then count + 1 else count) 0 v.slots

let[@warning "-32"] invariant each v =
  assert (filled v = v.used);
  Array.iter (Option.iter each) v.slots
