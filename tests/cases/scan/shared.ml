type t = Tape.t

let view tape = tape
let add = Tape.write
let to_list = Tape.read
let length t = List.length (to_list t)
let tape t = t
