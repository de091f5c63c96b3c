type unit_of_time = Seconds
type weight = Weight of float [@@unboxed]
type _ witness = Int : int witness
type t = { bounds : [ `Instant of int64 | `Between of int64 * int64 ]; weight : weight; proof : int witness; show : int -> string }

let seconds = Seconds

let make Seconds ?(from = 0L) ~until () =
  let bounds = if from = until then `Instant from else `Between (from, until) in
  if from > until then Error Exit else Ok { bounds; weight = Weight 1.; proof = Int; show = string_of_int }

let weigh w t = if w < 0. then t else { t with weight = Weight w }
let recover _ t = t
let inspect o { proof = Int; show; _ } = String.length (show o#size)
