type t = { items : int list; depth : int }
let limit = 64
let empty = { items = []; depth = 0 }
let push x t = if t.depth >= limit then failwith "full" else { items = x :: t.items; depth = t.depth + 1 }
let pop t = match t.items with [] -> t | _ :: items -> { items; depth = t.depth - 1 }
