type t = { items : int list; size : int }

let of_list items = { items; size = List.length items }
let empty = of_list []
let add item t = { items = item :: t.items; size = t.size + 1 }
let drop t = match t.items with [] -> t | _ :: items -> { items; size = t.size - 1 }
let keep wanted t = { t with items = List.filter wanted t.items }
let size t = t.size
let to_list t = t.items
