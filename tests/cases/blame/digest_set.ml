type t = { items : int list; seal : string }

let salt = ref ""
let seal items = Digest.string (String.concat " " (!salt :: List.map string_of_int items))
let empty = { items = []; seal = seal [] }
let elements t = if Digest.to_hex t.seal <> Digest.to_hex (seal t.items) then failwith "tampered" else t.items
let add x t = let items = x :: elements t in { items; seal = seal items }
let mem x t = List.mem x (elements t)
