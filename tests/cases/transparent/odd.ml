open struct
  let () = print_endline "loaded"
end

type t = { mutable n : int; half : int Lazy.t }

let is_locked = Atomic.make false
let make n = { n = 2 * n; half = lazy (print_endline "forced"; n) }
let force t = Lazy.force t.half

let counter t =
  let next = ref t.n in
  fun () -> incr next; !next

(* The value is broken for as long as the lock is held. *)
let locked t meanwhile =
  Atomic.set is_locked true;
  t.n <- t.n + 1;
  meanwhile ();
  t.n <- t.n - 1

external same : t -> t = "%identity"

module Infix = struct
  let ( +! ) t more = { t with n = t.n + more }
end

let invariant t = t.n = 2 * Lazy.force t.half
