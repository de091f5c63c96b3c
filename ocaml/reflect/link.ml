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

let c_flags archive =
  let each flag values = List.concat_map (fun value -> [ flag; value ]) (List.rev values) in
  let located = Misc.replace_substring ~before:"$CAMLORIGIN" ~after:(Filename.dirname archive) in
  Option.fold (read_library archive) ~none:[] ~some:(fun library -> each "-cclib" library.lib_ccobjs @ each "-ccopt" (List.map located library.lib_ccopts))

let installed_stubs archives = Json.strings (List.concat_map c_flags (List.rev archives))

(* The C stubs of the project's own libraries, whose units are linked one by one. [dir] is [home/.name.objs/native]. *)
let stubs dir =
  let objects = Filename.dirname dir in
  let home = Filename.dirname objects and hidden = Filename.remove_extension (Filename.basename objects) in
  let is_own file = Filename.basename dir = "native" && "." ^ Filename.basename file = hidden ^ ".cmxa" in
  match List.concat_map c_flags (List.filter is_own (files home ".cmxa")) with
  | [] -> []
  | flags -> "-I" :: home :: flags

(* What to link for these units, in order, and the units that nothing provides. *)
let resolve ~dirs ~own names =
  let providers = providers dirs and seen = Hashtbl.create 64 and order = ref [] and lacking = ref [] in
  let rec need name =
    match Hashtbl.find_opt providers name with
    | Some (file, needs) when not (Hashtbl.mem seen file) ->
        Hashtbl.add seen file ();
        List.iter need (Lazy.force needs);
        order := (if name = own then own else file) :: !order
    | Some _ -> ()
    | None -> lacking := name :: !lacking
  in
  List.iter need (own :: names);
  (List.rev !order, !lacking)

let inputs ~dirs ~own roots =
  let order, _ = resolve ~dirs ~own (List.concat_map imports (List.filter_map read_unit roots)) in
  (* Dune makes no native code of a module that its program does not use. *)
  let order = if own = "" || List.mem own order then order else order @ [ own ] in
  Json.strings (order @ List.concat_map stubs dirs)

let lacking ~dirs own =
  let standard = units (Filename.concat Config.standard_library "stdlib.cmxa") in
  Json.strings (List.filter (fun name -> not (List.mem name standard)) (snd (resolve ~dirs ~own [])))
