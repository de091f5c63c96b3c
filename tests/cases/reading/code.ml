type t = string

let of_string text =
  String.iter (function 'a' .. 'z' | '-' -> () | _ -> invalid_arg "of_string") text;
  text

let join a b = a ^ "-" ^ b
let to_string t = t
