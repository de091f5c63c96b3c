open Cmx_format

let invocation file =
  let cmt = Cmt_format.read_cmt file in
  Json.Object
    [
      ("unit", String cmt.cmt_modname);
      ("source", Json.option (fun source -> String source) cmt.cmt_sourcefile);
      ("args", Json.strings (Array.to_list cmt.cmt_args));
    ]

let read file magic =
  let channel = open_in_bin file in
  Fun.protect ~finally:(fun () -> close_in channel) @@ fun () ->
  if really_input_string channel (String.length magic) = magic then Some (input_value channel) else None

let read_unit file : unit_infos option = read file Config.cmx_magic_number
let read_library file : library_infos option = read file Config.cmxa_magic_number
let imports unit = List.map fst unit.ui_imports_cmx

let files dir extension =
  (try Array.to_list (Sys.readdir dir) with Sys_error _ -> [])
  |> List.filter (fun name -> Filename.extension name = extension)
  |> List.sort compare
  |> List.map (Filename.concat dir)

let units archive = Option.fold (read_library archive) ~none:[] ~some:(fun library -> List.map (fun (unit, _) -> unit.ui_name) library.lib_units)

(* For each unit: what to link for it, and the units that must come first. *)
let providers dirs =
  let table = Hashtbl.create 256 in
  let provide name entry = if not (Hashtbl.mem table name) then Hashtbl.add table name entry in
  let add_object file =
    let name = String.capitalize_ascii (Filename.remove_extension (Filename.basename file)) in
    provide name (file, lazy (Option.fold (read_unit file) ~none:[] ~some:imports))
  in
  let add_archive file =
    let units = Option.fold (read_library file) ~none:[] ~some:(fun library -> List.map fst library.lib_units) in
    let needs = lazy (List.concat_map imports units) in
    if Filename.basename file <> "stdlib.cmxa" then List.iter (fun unit -> provide unit.ui_name (file, needs)) units
  in
  let is_local dir = Filename.basename dir = "native" in
  List.iter (fun dir -> if is_local dir then List.iter add_object (files dir ".cmx") else List.iter add_archive (files dir ".cmxa")) dirs;
  table

(* The C stubs of the project's own libraries, whose units are linked one by one. *)
let stubs dir =
  let home = Filename.dirname (Filename.dirname dir) in
  let options file =
    Option.fold (read_library file) ~none:[] ~some:(fun library ->
        List.concat_map (fun name -> [ "-cclib"; name ]) (List.rev library.lib_ccobjs))
  in
  match List.concat_map options (if Filename.basename dir = "native" then files home ".cmxa" else []) with
  | [] -> []
  | options -> "-I" :: home :: options

let inputs ~dirs ~own roots =
  let providers = providers dirs and seen = Hashtbl.create 64 and order = ref [] in
  let rec need name =
    match Hashtbl.find_opt providers name with
    | Some (file, needs) when not (Hashtbl.mem seen file) ->
        Hashtbl.add seen file ();
        List.iter need (Lazy.force needs);
        order := (if name = own then own else file) :: !order
    | _ -> ()
  in
  need own;
  List.iter (fun file -> Option.iter (fun unit -> List.iter need (imports unit)) (read_unit file)) roots;
  Json.strings (List.rev !order @ List.concat_map stubs dirs)
