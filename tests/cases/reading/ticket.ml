module Serial : sig
  type t

  val zero : t
  val succ : t -> t
end = struct
  type t = { count : int; square : int }

  let zero = { count = 0; square = 0 }
  let succ { count; _ } = { count = count + 1; square = (count + 1) * (count + 1) }
end

type t = { serial : Serial.t; issued : unit list }

let first = { serial = Serial.zero; issued = [] }
let next t = { serial = Serial.succ t.serial; issued = () :: t.issued }
