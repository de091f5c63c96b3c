type t = { bytes : Bytes.t; from : int; length : int }

let create length = { bytes = Bytes.make length ' '; from = 0; length }

let sub t ~from ~length =
  if from < 0 || length < 0 || from > t.length - length then invalid_arg "sub";
  { t with from = t.from + from; length }

let fill t char = Bytes.unsafe_fill t.bytes t.from t.length char
let to_string t = String.init t.length (fun i -> Bytes.unsafe_get t.bytes (t.from + i))
