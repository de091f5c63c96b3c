type t = { low : int; high : int }

let make low high = { low; high }
let high t = t.high
let invariant t = t.low <= t.high
