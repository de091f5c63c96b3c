type t = { parent : int array; mutable classes : int }

let create n = { parent = Array.init n Fun.id; classes = n }
let rec find t i = if t.parent.(i) = i then i else find t t.parent.(i)

let union t a b =
  let a = find t a and b = find t b in
  if a <> b then begin
    t.parent.(max a b) <- min a b;
    t.classes <- t.classes - 1
  end

let classes t = t.classes
