type t = { text : string; from : int; length : int }

let of_string text = { text; from = 0; length = String.length text }
let to_string t = String.sub t.text t.from t.length
let get t i = if i < 0 || i >= t.length then invalid_arg "get" else t.text.[t.from + i]
let length t = t.length
let tail t = if t.length = 0 then t else { t with from = t.from + 1; length = t.length - 1 }
let trim_end t = if t.length = 0 then t else { t with length = t.length - 1 }
let first count t = { t with length = min count t.length }
