module type COUNTER = sig
  type t

  val zero : t
  val next : t -> t
end

module Counter : COUNTER = struct
  module Base = struct
    type t = { ticks : int; double : int }

    let zero = { ticks = 0; double = 0 }
  end

  include Base

  let next t = { ticks = t.ticks + 1; double = t.double + 2 }
end
