type t = (int * int) list

let empty = []
let count = List.length
let cancel ~from = List.remove_assoc from

let book ~from ~until t =
  let is_apart (start, stop) = until <= start || stop <= from in
  if from < until && List.for_all is_apart t then Some ((from, until) :: t) else None
