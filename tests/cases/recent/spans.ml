type t = { spans : (from:int * until:int) list; count : int }

let empty = { spans = []; count = 0 }
let add ((~from, ~until) as span) t = if from < until then { spans = span :: t.spans; count = t.count + 1 } else t
let first t = List.nth_opt t.spans 0
