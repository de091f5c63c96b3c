module M : sig
  type t = Odd.t

  val make : int -> t
  val force : t -> int
  val counter : t -> unit -> int
  val locked : t -> (unit -> unit) -> unit
  external same : t -> t = "%identity"
end = Checked

let () =
  let t = M.make 1 in
  let next = M.counter t in
  let first = next () in
  Printf.printf "%d %d\n" first (next ());
  ignore (M.force t);
  M.locked t (fun () -> ignore (M.force t));
  match Checked.Repok.catch (fun () -> Checked.Infix.(t +! 1)) with Ok _ -> () | Error text -> print_endline text
