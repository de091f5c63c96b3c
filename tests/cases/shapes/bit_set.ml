type t = { bits : bytes; size : int }
let create size = if size < 0 || size > 4000 then invalid_arg "" else { bits = Bytes.make ((size + 7) / 8) '\000'; size }
let upd f t i = if i < 0 || i >= t.size then invalid_arg "" else Bytes.set_uint8 t.bits (i / 8) (f (Bytes.get_uint8 t.bits (i / 8)) (1 lsl (i mod 8)))
let set = upd (lor)
let clear = upd (fun a b -> a land lnot b)
