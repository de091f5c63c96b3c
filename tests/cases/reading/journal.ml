type t = { lines : (string * string * int) array; mutable top : int; mutable used : int }

let width who what = String.length who + String.length what + 8
let create () = { lines = Array.make 700 ("", "", 8); top = 0; used = 0 }

let add t who what =
  t.top <- (t.top + 699) mod 700;
  t.lines.(t.top) <- (who, what, width who what);
  t.used <- min 700 (t.used + 1)

let used t = t.used
