type t = { offset : int64; drive : char }

let make offset drive = if offset < 0L || drive < 'A' || drive > 'Z' then None else Some { offset; drive }
let offset t = t.offset
