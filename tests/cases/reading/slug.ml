type t = { title : string; path : string }

let path_of title = String.map (function ' ' | '/' -> '-' | c -> Char.lowercase_ascii c) title
let make title = { title; path = path_of title }
let append a b = make (a.title ^ " " ^ b.title)
let retitle title t = if String.length title = 3 then { t with title } else make title
