type t = { runs : (char * int) list; total : int }

let empty = { runs = []; total = 0 }
let length t = t.total

let push c t =
  let runs = match t.runs with (d, n) :: rest when d = c -> (c, n + 1) :: rest | runs -> (c, 1) :: runs in
  { runs; total = t.total + 1 }

let pop t =
  match t.runs with
  | [] -> None
  | (c, n) :: rest -> Some (c, { runs = (if n = 1 then rest else (c, n - 1) :: rest); total = t.total - 1 })
