type t = { seconds : int; is_set : bool }

let at ~hour ~minute =
  if hour < 0 || hour > 23 || minute < 0 || minute > 59 then invalid_arg "at";
  { seconds = (3600 * hour) + (60 * minute); is_set = true }

let to_seconds t = if t.is_set then t.seconds else 0
