type t = { low : int; high : int }
