module Bookings = Bookings_checked

let () =
  let book (from, until) day = Option.value (Bookings.book ~from ~until day) ~default:day in
  let day = List.fold_right book [ (540, 600); (570, 630); (660, 720) ] Bookings.empty in
  Printf.printf "%d booking(s) left\n" (Bookings.count (Bookings.cancel ~from:660 day))
