type t = { keys : int list; children : t list }

let empty = { keys = []; children = [] }
let take count = List.filteri (fun i _ -> i < count)
let drop count = List.filteri (fun i _ -> i >= count)
let rank key keys = List.length (List.filter (fun other -> other < key) keys)
let splice position removed added all = take position all @ added @ drop (position + removed) all

let rec mem key { keys; children } =
  List.mem key keys || (children <> [] && mem key (List.nth children (rank key keys)))

let split { keys; children } =
  ({ keys = take 2 keys; children = take 3 children }, List.nth keys 2, { keys = drop 3 keys; children = drop 3 children })

let is_full node = List.length node.keys > 4

let rec insert key { keys; children } =
  let position = rank key keys in
  if children = [] then { keys = splice position 0 [ key ] keys; children }
  else
    let child = insert key (List.nth children position) in
    if is_full child then
      let left, middle, right = split child in
      { keys = splice position 0 [ middle ] keys; children = splice position 1 [ left; right ] children }
    else { keys; children = splice position 1 [ child ] children }

let add key t =
  let root = if mem key t then t else insert key t in
  if is_full root then
    let left, middle, right = split root in
    { keys = [ middle ]; children = [ left; right ] }
  else root

let rec elements { keys; children } =
  match children with
  | [] -> keys
  | first :: rest -> elements first @ List.concat (List.map2 (fun key child -> key :: elements child) keys rest)
