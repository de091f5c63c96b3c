type t = { host : int; port : int }

let make host = { host = host land 255; port = 80 }
let with_port t port = { t with port }
let next t = { t with host = (t.host + 1) land 255 }
let previous t = { t with host = (t.host + 255) land 255 }
let to_string t = Printf.sprintf "%d:%d" t.host t.port

let of_string text =
  match List.map int_of_string_opt (String.split_on_char ':' text) with
  | [ Some host; Some port ] when port >= 0 -> with_port (make host) port
  | Some host :: _ -> make host
  | _ -> make 0
