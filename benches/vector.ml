type t = { mutable slots : int array; mutable length : int }

let create () = { slots = Array.make 4 0; length = 0 }

let push vector item =
  if vector.length = Array.length vector.slots then vector.slots <- Array.append vector.slots vector.slots;
  vector.slots.(vector.length) <- item;
  vector.length <- vector.length + 1

let pop vector =
  if vector.length = 0 then invalid_arg "Vector.pop";
  vector.length <- vector.length - 1;
  vector.slots.(vector.length)

let get vector index = if index < 0 || index >= vector.length then invalid_arg "Vector.get" else vector.slots.(index)
let invariant { slots; length } = 0 <= length && length <= Array.length slots
