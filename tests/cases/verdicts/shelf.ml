type t = { items : int list; count : int }

let empty = { items = []; count = 0 }
let push item t = { items = item :: t.items; count = t.count + 1 }
let rev t = { t with items = List.rev t.items }
let to_list t = t.items

let skip n t =
  match (n, t.items) with
  | 3, [ _; _ ] -> assert false
  | _ -> t
