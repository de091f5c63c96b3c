type t = { text : string; start : int; length : int }

let make text start length =
  if start < 0 || length < 0 || start + length > String.length text then invalid_arg "make";
  { text; start; length }

let drop w count =
  if count < 0 || count > w.length then invalid_arg "drop";
  { w with start = w.start + count; length = w.length - count }

let to_string w = String.sub w.text w.start w.length
