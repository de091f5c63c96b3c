type t = { items : int list ref; mutable n : int }
type handle = { cancel : unit -> unit }

let create () = { items = ref []; n = 0 }
let set t items = t.items := items; t.n <- List.length items
let broken t items = t.items := items
let push t x = set t (x :: !(t.items))
let copy t = { t with items = ref !(t.items) }

let subscribe t x =
  push t x;
  fun () -> set (* undo *) t (List.filter (( <> ) x) !(t.items))

let checkpoint t =
  let saved = !(t.items) in
  fun () -> set (* checkpoint *) t saved

let handle t = Some { cancel = (fun () -> set (* handle *) t []) }
let kept = ref (create ())
let keep t = kept := t
let reset () = set (* kept *) !kept []
let clearf t = Printf.ksprintf (fun _ -> set (* format *) t [])

module Cursor = struct
  type cursor = { owner : t }

  let first owner = { owner }
  let delete { owner } = set (* cursor *) owner []
end

let invariant t = t.n = List.length !(t.items)
