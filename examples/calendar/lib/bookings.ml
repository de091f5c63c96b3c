type span = { from : int; until : int }
type t = { spans : span list; count : int }

let empty = { spans = []; count = 0 }
let count t = t.count

let book ~from ~until t =
  let rec insert = function
    | next :: rest when next.until <= from -> Option.map (List.cons next) (insert rest)
    | next :: _ when next.from < until -> None
    | later -> Some ({ from; until } :: later)
  in
  if from >= until then None else Option.map (fun spans -> { spans; count = t.count + 1 }) (insert t.spans)

let cancel ~from t =
  let spans = List.filter (fun span -> span.from <> from) t.spans in
  { spans; count = List.length spans }
