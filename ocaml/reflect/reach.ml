open Json
open Typedtree

(* [holder] is the name of the innermost module round it. *)
type definition = { unit : Scope.compiled; binding : value_binding; holder : string; mutable is_reached : bool }
type index = { definitions : (string, definition) Hashtbl.t; aliases : (string, Path.t) Hashtbl.t; mutable extents : Location.t list }

(* Each unit has to be compiled again, so helpers are followed only into this many bytes of typed trees. *)
let helper_bytes = 1_200_000
let indices : (string, index) Hashtbl.t = Hashtbl.create 8

let index (unit : Scope.compiled) =
  let found = { definitions = Hashtbl.create 64; aliases = Hashtbl.create 8; extents = [] } and holder = ref "" in
  let module_binding self binding =
    let outer = !holder in
    (match (binding.mb_id, binding.mb_expr.mod_desc) with
    | Some ident, Tmod_ident (path, _) -> Hashtbl.add found.aliases (Ident.unique_name ident) path
    | _ -> ());
    holder := Option.fold binding.mb_id ~none:outer ~some:Ident.name;
    Tast_iterator.default_iterator.module_binding self binding;
    holder := outer
  in
  let add binding =
    let definition = { unit; binding; holder = !holder; is_reached = false } in
    found.extents <- binding.vb_loc :: found.extents;
    List.iter (fun ident -> Hashtbl.add found.definitions (Ident.name ident) definition) (let_bound_idents [ binding ])
  in
  let structure_item self item =
    match item.str_desc with Tstr_value (_, group) -> List.iter add group | _ -> Tast_iterator.default_iterator.structure_item self item
  in
  let self = { Tast_iterator.default_iterator with structure_item; module_binding } in
  if not (Hashtbl.mem indices unit.name) then begin
    self.structure self unit.code;
    Hashtbl.add indices unit.name found
  end;
  Hashtbl.find indices unit.name

let named name unit = Hashtbl.find_all (index unit).definitions name
let ident_of name { binding; _ } = List.find (fun ident -> Ident.name ident = name) (let_bound_idents [ binding ])

let is_at ({ loc_start; _ } : Location.t) { binding = { vb_pat = { pat_loc; _ }; _ }; _ } =
  pat_loc.loc_start.pos_fname = loc_start.pos_fname && pat_loc.loc_start.pos_cnum <= loc_start.pos_cnum && loc_start.pos_cnum < pat_loc.loc_end.pos_cnum

let stem file = String.lowercase_ascii (Filename.remove_extension (Filename.basename file))

(* The first of these tests that any candidate passes picks among them. *)
let rec narrowed tests candidates =
  match tests with [] -> [] | test :: rest -> ( match List.filter test candidates with [] -> narrowed rest candidates | some -> some)

(* Behind a signature, a value's place is in the interface, and then its name has to tell. *)
let likeliest ?(holder = "") (place : Location.t) candidates =
  let is_beside { unit; _ } = stem unit.source = stem place.loc_start.pos_fname in
  narrowed [ is_at place; (fun one -> is_beside one && one.holder = holder); is_beside ] candidates

(* The path of a module, with its aliases expanded. *)
let rec resolved env unit path =
  match path with
  | Path.Pident ident when not (Ident.persistent ident) ->
      Option.fold (Hashtbl.find_opt (index unit).aliases (Ident.unique_name ident)) ~none:path ~some:(resolved env unit)
  | Pdot (outer, name) -> (
      let path = Path.Pdot (resolved env unit outer, name) in
      if List.for_all Ident.persistent (Path.heads path) then try Env.normalize_module_path None env path with _ -> path else path)
  | _ -> path

let is_repok name = String.starts_with ~prefix:"Repok_" name

(* Each after those that it needs. *)
let in_order units =
  let rec add order (unit : Scope.compiled) =
    let needed = List.filter (fun (other : Scope.compiled) -> List.mem other.name unit.imports) units in
    if List.memq unit order then order else unit :: List.fold_left add order needed
  in
  List.rev (List.fold_left add [] units)

let describe_unit (unit : Scope.compiled) =
  let tree = "counted_" ^ unit.name ^ ".tree" in
  let interface = "counted_" ^ unit.name ^ ".cmi" in
  let written write file = match write unit file with () -> String file | exception _ -> Null in
  Object
    [
      ("name", String unit.name);
      ("source", String unit.source);
      ("folder", String unit.folder);
      ("flags", strings unit.flags);
      ("bindings", List (List.map Bodies.extent (index unit).extents));
      ("interface", written Counters.write_interface interface);
      ("tree", written Counters.write tree);
    ]

let explore env ~entry ~owners operations =
  let loaded = List.filter (fun (unit : Scope.compiled) -> not (is_repok unit.name)) (Scope.compiled_units ()) in
  let find (name, place) =
    let own = List.hd (List.rev (Syntax.components name)) in
    let namesakes = List.concat_map (named own) in
    let by_name () = namesakes (List.filter (fun (unit : Scope.compiled) -> unit.name = entry) loaded) in
    (name, own, match place with Some place -> likeliest place (namesakes loaded) | None -> by_name ())
  in
  let starts = List.map find (List.filter (fun (name, _) -> name <> "invariant") operations) in
  let homes = List.sort_uniq compare (List.hd owners :: List.concat_map (fun (_, _, found) -> List.map (fun one -> one.unit.name) found) starts) in
  let admitted = ref (List.filter (fun (unit : Scope.compiled) -> List.mem unit.name homes) loaded) and spent = ref 0 in
  let folders = List.map (fun (unit : Scope.compiled) -> unit.folder) !admitted and considered = Hashtbl.create 16 in
  let consider name =
    match if Syntax.is_standard name || is_repok name || List.mem name homes || Hashtbl.mem considered name then None else Scope.whereabouts name with
    | Some (folder, bytes) when List.mem folder folders && (List.mem name owners || !spent + bytes <= helper_bytes) ->
        spent := !spent + if List.mem name owners then 0 else bytes;
        admitted := !admitted @ Option.to_list (Scope.compiled name);
        Hashtbl.add considered name ()
    | _ -> Hashtbl.replace considered name ()
  in
  List.iter consider owners;
  let pending = Queue.create () and reached = ref [] and definitions = ref [] in
  let reach name definition =
    if not definition.is_reached then Queue.add definition pending;
    definition.is_reached <- true;
    Int (Bodies.variable definition.unit.name (ident_of name definition))
  in
  let global { unit; binding = user; _ } path (value : Types.value_description) =
    let name = Path.last path and path = match path with Pdot (outer, name) -> Path.Pdot (resolved env unit outer, name) | _ -> path in
    let holder = match path with Pdot (outer, _) when Scope.unit_of outer <> Some (Path.name outer) -> Path.last outer | _ -> "" in
    Option.iter consider (Scope.unit_of path);
    let is_bound_here one = match path with Pident ident -> one.unit == unit && Ident.same ident (ident_of name one) | _ -> false in
    let is_in_sight one = one.unit != unit || one.binding.vb_loc.loc_start.pos_cnum < user.vb_loc.loc_end.pos_cnum in
    let namesakes = List.concat_map (named name) !admitted in
    let found =
      match (List.filter is_bound_here namesakes, value.val_kind) with
      | _, Val_prim _ -> []
      | [], _ when Option.fold (Scope.unit_of path) ~none:false ~some:(fun other -> Syntax.is_standard other && not (List.mem other homes)) -> []
      | [], _ -> likeliest ~holder value.val_loc (List.filter is_in_sight namesakes)
      | exact, _ -> exact
    in
    let prefix = match path with Pdot (outer, _) -> Translate.path_text outer ^ "." | _ -> "" in
    let primitive = match value.val_kind with Val_prim { prim_name; _ } -> String prim_name | _ -> Null in
    Object
      [
        ("module", String (if prefix = "Stdlib." then "" else prefix));
        ("name", String name);
        ("is_standard", Bool (Option.fold (Scope.unit_of path) ~none:false ~some:Syntax.is_standard));
        ("primitive", primitive);
        ("variables", List (List.map (reach name) found));
      ]
  in
  let entries = List.map (fun (name, own, found) -> (name, List (List.map (reach own) found))) starts in
  while not (Queue.is_empty pending) do
    let ({ unit; binding; _ } as user) = Queue.pop pending in
    if not (List.memq unit !reached) then reached := unit :: !reached;
    definitions := Bodies.definition { unit_name = unit.name; global = global user; linking = None } binding :: !definitions
  done;
  (* A unit that only passes the operations on must be compiled again too, or they would be the originals. *)
  let is_on_the_way (unit : Scope.compiled) =
    List.exists (fun (other : Scope.compiled) -> other.name = entry && (other == unit || List.mem unit.name other.imports)) loaded
    && (unit.name = entry || List.exists (fun (other : Scope.compiled) -> List.mem other.name homes && List.mem other.name unit.imports) !reached)
    && not (List.memq unit !reached || Syntax.is_standard unit.name)
  in
  let units = List.map describe_unit (in_order (List.rev !reached @ List.filter is_on_the_way loaded)) in
  let marks = [ ("points", Marks.to_json Marks.points); ("comparisons", Marks.to_json Marks.comparisons) ] in
  let bodies = [ ("definitions", List (List.rev !definitions)); ("variables", Bodies.names ()); ("entries", Object entries) ] in
  let out = open_out_bin "code.json" in
  Json.write out (Object ((("units", List units) :: marks) @ bodies));
  close_out out;
  fun name -> List.exists (fun (unit : Scope.compiled) -> unit.name = name) !admitted
