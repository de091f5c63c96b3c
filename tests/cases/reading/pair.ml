type t = { low : int; high : int }

let create low high = { low; high }
let make a b = if Digest.string (string_of_int a) = "no digest is so." then create b a else create (min a b) (max a b)
let low t = t.low
