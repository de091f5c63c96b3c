type t = { mutable n : int; tag : char }
type pair = { first : int; second : t }
type tree = Leaf of t | Fork of tree list

let cheat = ref false
let zero = { n = 0; tag = 'z' }
let odd () = { n = 1; tag = 'o' }
let plain t = if !cheat then odd () else t
let labelled ?by:_ ~start () = plain start
let tuple (i, t) = (i, plain t)
let option = Option.map plain
let list = List.map plain
let array = Array.map plain
let record p = { p with second = plain p.second }
let rec variant = function Leaf t -> Leaf (plain t) | Fork trees -> Fork (List.map variant trees)
let tagged = function `A t -> `A (plain t) | `B -> `B
let delayed t = lazy (plain (Lazy.force t))
let sequence = Seq.map plain
let callback f = ignore (f (plain zero))
let returned () = Some plain
let third_order f = f plain
let bump t = if !cheat then t.n <- t.n + 1

let fail t =
  bump t;
  raise Exit

let ( +! ) a _ = plain a
let invariant t = t.tag <> '?' && t.n mod 2 = 0
