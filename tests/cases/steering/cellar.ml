type t = { bottles : int list; count : int; shelf : int; note : string }

let empty = { bottles = []; count = 0; shelf = 0; note = "" }
let stock year t = { t with bottles = year :: t.bottles; count = t.count + 1; shelf = year land 7 }
let describe = function 0 -> "none" | 1 -> "one" | 2 -> "two" | 3 -> "three" | 4 -> "four" | 5 -> "five" | _ -> "many"
let open_with word t = if Hashtbl.hash (Digest.string word) = 1 then { t with note = describe t.count } else t
