type t = { mutable store : Bytes.t; mutable used : int }

let create () = { store = Bytes.empty; used = 0 }
let byte flags index = Char.code (Bytes.get flags.store (index / 8))
let flip flags index = Bytes.set flags.store (index / 8) (Char.chr (byte flags index lxor (1 lsl (index mod 8))))
let is_set flags index = byte flags index land (1 lsl (index mod 8)) <> 0
let to_list flags = List.init flags.used (is_set flags)

let push flags truth =
  if flags.used = 8 * Bytes.length flags.store then flags.store <- Bytes.cat flags.store (Bytes.make 4 '\000');
  if truth then flip flags flags.used;
  flags.used <- flags.used + 1

let push_all flags = List.iter (push flags)

let pop flags =
  if flags.used > 0 then begin
    flags.used <- flags.used - 1;
    if is_set flags flags.used then flip flags flags.used
  end
