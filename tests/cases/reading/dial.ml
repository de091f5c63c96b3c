type t = { stops : int; name : string; mutable at : int }

let make name stops =
  if stops < 1 then invalid_arg "make";
  { stops; name; at = stops - 1 }

let turn t = t.at <- (t.at + 1) mod t.stops
let copy t = { t with name = t.name ^ "'" }
let at t = t.at
