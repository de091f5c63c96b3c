type t = string

let tidy text =
  let copy = Bytes.of_string text in
  String.iteri (fun i c -> if c = '\t' then Bytes.set copy i ' ') text;
  Bytes.to_string copy

let of_string text =
  let rec has_bar i = i < String.length text && (text.[i] = '|' || has_bar (i + 1)) in
  if has_bar 0 then None else Some (tidy text)

let parse text = match of_string text with Some label -> label | None -> invalid_arg "parse"
let to_string t = t
