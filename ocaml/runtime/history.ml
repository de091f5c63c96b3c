(* The flags only ever go one way, so domains need not agree on who set them. *)
type t = {
  mutable has_leaked : bool;
  mutable has_sampled : bool;
  mutable way_out : string option;
  crossed : Obj.t Weak.t;  (** The first values to cross, of a type whose values can turn bad. *)
  crossings : int Atomic.t;
}

(* Values move, so there is no hashing them by address. Past this many crossings any value may be an old one, and a
   call costs nothing more. *)
let capacity = 4096
let all = Atomic.make []

let rec of_module name =
  let known = Atomic.get all in
  match List.assoc_opt name known with
  | Some history -> history
  | None ->
      let crossed = Weak.create capacity and crossings = Atomic.make 0 in
      let fresh = { has_leaked = false; has_sampled = false; way_out = None; crossed; crossings } in
      ignore (Atomic.compare_and_set all known ((name, fresh) :: known));
      of_module name

let note_leak history = history.has_leaked <- true
let note_sampling history = history.has_sampled <- true
let note_way_out history name = if Option.is_none history.way_out then history.way_out <- Some name

let remember history value =
  if Atomic.get history.crossings <= capacity then
    let slot = Atomic.fetch_and_add history.crossings 1 in
    if slot < capacity then Weak.set history.crossed slot (Some value)

let has_crossed history value =
  let is_at slot = match Weak.get history.crossed slot with Some known -> known == value | None -> false in
  let rec from slot = slot < capacity && (is_at slot || from (slot + 1)) in
  from 0

let doubt history ~is_always_checked value =
  if history.has_leaked || (history.has_sampled && not is_always_checked) then
    Some "which an earlier call may have made"
  else if has_crossed history value then Some "which has turned bad since an earlier call"
  else
    match history.way_out with
    | Some name -> Some ("which may have come unchecked from " ^ name)
    | None when Atomic.get history.crossings > capacity -> Some "which an earlier call may have changed"
    | None -> None
