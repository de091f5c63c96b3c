type t = Num of int | Var of string | Add of t * t | Neg of t
let num n = Num n
let var x = Var x
let add a b = match a, b with Num 0, x | x, Num 0 -> x | Num a, Num b -> Num (a + b) | _ -> Add (a, b)
let neg = function Num n -> Num (-n) | Neg x -> x | x -> Neg x
