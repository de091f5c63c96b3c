type t = { items : int iarray; size : int }

let make items = { items = Iarray.sort compare items; size = Iarray.length items }
let add x t = make (Iarray.append [| x |] t.items)
let largest t = if t.size = 0 then None else Some (Iarray.get t.items (t.size - 1))
