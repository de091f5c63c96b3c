type t = { hours : int; minutes : int; seconds : int }

let midnight = { hours = 0; minutes = 0; seconds = 0 }

let make hours minutes seconds =
  if hours < 0 || hours >= 24 || minutes < 0 || minutes >= 60 || seconds < 0 || seconds >= 60 then invalid_arg "make";
  { hours; minutes; seconds }

let advance t by =
  let total = ((t.hours * 3600) + (t.minutes * 60) + t.seconds + (by mod 86400) + 86400) mod 86400 in
  { hours = total / 3600; minutes = total / 60 mod 60; seconds = total mod 60 }
