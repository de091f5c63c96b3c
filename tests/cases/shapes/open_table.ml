type t = { mutable slots : int option array; mutable used : int }
let create () = { slots = Array.make 8 None; used = 0 }
let rec probe a k i = match a.(i) with Some j when j <> k -> probe a k ((i + 1) mod Array.length a) | _ -> i
let start a k = (k land max_int) mod Array.length a
let mem t k = t.slots.(probe t.slots k (start t.slots k)) <> None
let rec add t k =
  if not (mem t k) then
    if 2 * (t.used + 1) > Array.length t.slots then begin
      let old = t.slots in t.slots <- Array.make (2 * Array.length old) None; t.used <- 0;
      Array.iter (Option.iter (add t)) old; add t k
    end else (t.slots.(probe t.slots k (start t.slots k)) <- Some k; t.used <- t.used + 1)
