type t = int list

let of_list = List.sort compare
let to_list sorted = sorted
let insert x sorted = List.merge compare [ x ] sorted
let negate sorted = List.map (fun x -> -x) sorted
let invariant sorted = sorted = of_list sorted
