open Stdlib

(* One fault can fail every later call, so a process stops checking after this many. *)
let max_violations = 20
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
let offer (judge : Obj.t -> bool) = offered := judge :: !offered
let forget_offers () = offered := []

let take () =
  let judges = !offered in
  forget_offers ();
  match judges with
  | [ judge ] -> judge
  | _ ->
      Repok.set_mode Repok.Off;
      fun _ -> true
