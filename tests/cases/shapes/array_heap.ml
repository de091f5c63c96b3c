type t = { mutable cells : int array; mutable used : int }

let create () = { cells = Array.make 2 0; used = 0 }

let swap a i j =
  let x = a.(i) in
  a.(i) <- a.(j);
  a.(j) <- x

let push h x =
  if h.used = Array.length h.cells then h.cells <- Array.append h.cells h.cells;
  h.cells.(h.used) <- x;
  let rec up i =
    let parent = (i - 1) / 2 in
    if i > 0 && h.cells.(i) < h.cells.(parent) then (
      swap h.cells i parent;
      up parent)
  in
  up h.used;
  h.used <- h.used + 1

let pop h =
  if h.used = 0 then None
  else begin
    let top = h.cells.(0) in
    h.used <- h.used - 1;
    h.cells.(0) <- h.cells.(h.used);
    let rec down i =
      let lesser a b = if b < h.used && h.cells.(b) < h.cells.(a) then b else a in
      let least = lesser (lesser i ((2 * i) + 1)) ((2 * i) + 2) in
      if least <> i then (
        swap h.cells i least;
        down least)
    in
    down 0;
    Some top
  end
