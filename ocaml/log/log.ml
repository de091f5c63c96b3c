open Stdlib

(* One fault can fail every later call, so a process stops checking after this many. *)
let max_violations = 20

(* The path is worked out at each write, and [Not_found] means that there is no log. *)
let file = ref (fun () -> raise Not_found)

let write text =
  try
    let out = open_out_gen [ Open_append; Open_creat; Open_binary ] 0o600 (!file ()) in
    output_string out (text ^ "\000");
    close_out out
  with Not_found | Sys_error _ -> ()

let written = ref []

let once text =
  if not (List.mem text !written) then begin
    written := text :: !written;
    write text
  end

let handle violation =
  write (Repok.to_string violation);
  if (Repok.counters ()).Repok.violations >= max_violations then Repok.set_mode Repok.Off

let start ~variable ~name =
  (file := fun () -> Filename.concat (Sys.getenv variable) name);
  Repok.set_reaction (Repok.Handle handle);
  at_exit (fun () -> write (string_of_int (Repok.counters ()).Repok.checked))

let offered = ref []
let offer (invariant : Obj.t -> bool) = offered := invariant :: !offered
let forget_offers () = offered := []

let take () =
  let invariants = !offered in
  forget_offers ();
  match invariants with
  | [ invariant ] -> invariant
  | _ ->
      Repok.set_mode Repok.Off;
      fun _ -> true
