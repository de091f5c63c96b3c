type t = { mutable text : bytes; mutable lo : int; mutable hi : int }
let create n = let n = max 1 (min n 500) in { text = Bytes.make n ' '; lo = 0; hi = n }
let insert t c =
  if t.lo = t.hi then begin
    let n = Bytes.length t.text in
    let b = Bytes.make (2 * n) ' ' in
    Bytes.blit t.text 0 b 0 t.lo; Bytes.blit t.text t.hi b (t.hi + n) (n - t.hi); t.text <- b; t.hi <- t.hi + n end;
  Bytes.set t.text t.lo c; t.lo <- t.lo + 1
let left t = if t.lo > 0 then (t.lo <- t.lo - 1; t.hi <- t.hi - 1; Bytes.set t.text t.hi (Bytes.get t.text t.lo))
let right t = if t.hi < Bytes.length t.text then (Bytes.set t.text t.lo (Bytes.get t.text t.hi); t.lo <- t.lo + 1; t.hi <- t.hi + 1)
