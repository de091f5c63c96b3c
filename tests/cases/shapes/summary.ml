type t = { items : int list; count : int; sum : int; largest : int option }
let empty = { items = []; count = 0; sum = 0; largest = None }
let add x t = { items = x :: t.items; count = t.count + 1; sum = t.sum + x; largest = max t.largest (Some x) }
let merge a b = List.fold_right add a.items b
