let insert x sorted = List.merge compare [ x ] sorted
let negate sorted = List.map (fun x -> -x) sorted

let () =
  Callback.register "insert" insert;
  Callback.register "negate" negate
