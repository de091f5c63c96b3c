type t = { text : bytes }

let of_int n = { text = Bytes.of_string (string_of_int (n land 0xffff)) }
let bytes t = t.text
let invariant t = Bytes.for_all (fun c -> '0' <= c && c <= '9') t.text
