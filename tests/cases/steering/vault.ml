type t = { coins : int; is_open : bool }

let empty = { coins = 0; is_open = false }
let deposit t = { t with coins = t.coins + 1 }

let unlock word t =
  if Hashtbl.hash (Digest.string word) = 1 then
    { t with is_open = true }
  else t
