type t = int Cell.t

let empty = Cell.of_list []
let push x (t : t) = Cell.of_list (x :: t.items)
