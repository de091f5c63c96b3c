open Operations

(* Few are needed of each kind, and each costs a share of the tests. *)
let max_makers = 8
let max_builders = 5
let max_fillers = 3
let max_readers = 4

(* How many modules away from the target an argument's own arguments are looked for. *)
let max_depth = 3
let take count = List.filteri (fun position _ -> position < count)
let is_other index = Table.kind index = "abstract" && Table.attribute index "main" = Bool false
let others types = List.filter is_other (Table.closure types)
let words text = List.concat_map (String.split_on_char '_') (String.split_on_char '.' (String.lowercase_ascii text))
let is_unsafe name = List.exists (fun word -> word = "unsafe" || word = "unchecked") (words name)

(* Made-up file names, commands and addresses are no way to test a data structure. *)
let reaches_the_system home = Path.name home = "Stdlib" || List.exists (fun word -> List.mem word [ "unix"; "thread"; "io"; "sys" ]) (words (Path.name home))

(* Code for a value of a module. A functor application needs a name before it can be looked into. *)
let expression home name =
  let text = Translate.path_text home and name = Syntax.value_name name in
  match String.rindex_opt text ')' with
  | None -> text ^ "." ^ name
  | Some last ->
      let applied, inner = (String.sub text 0 (last + 1), String.sub text (last + 1) (String.length text - last - 1)) in
      Printf.sprintf "(let module F = %s in F%s.%s)" applied inner name

(* The values of the type's own module, at this instance of it, with those that need the least first. *)
let neighbours env instance home =
  let describe (name, { Types.val_type; _ }) =
    let ty = at_instance env instance val_type and code = expression home name in
    if is_unsafe code || (reaches_the_system home && Table.params ty <> []) then None else Some { name = code; code; ty; role = "foreign"; line = 0 }
  in
  let needs operation =
    let parts = Table.closure (Table.params operation.ty) in
    List.length (List.filter (fun part -> part <> instance && List.mem (Table.kind part) [ "abstract"; "opaque"; "arrow" ]) parts)
  in
  List.stable_sort (fun a b -> compare (needs a) (needs b)) (List.filter_map describe (values env home))

let holds instance types = List.mem instance (Table.closure types)
let gives instance operation = holds instance [ Table.result operation.ty ]
let takes instance operation = holds instance (Table.params operation.ty)

(* What makes a value from nothing, what makes a larger one, and what fills one in place. *)
let constructors ?(max_builders = max_builders) instance neighbours =
  let fills operation =
    Table.has_form "unit" (Table.result operation.ty)
    && List.mem instance (Table.params operation.ty)
    && List.length (Table.params operation.ty) > 1
    && not (List.exists (fun param -> Table.kind param = "arrow") (Table.params operation.ty))
  in
  let usable = List.filter (fun operation -> mentions_main instance || not (mentions_main operation.ty)) neighbours in
  let builders, makers = List.partition (takes instance) (List.filter (gives instance) usable) in
  take max_makers makers @ take max_builders builders @ take max_fillers (List.filter fills usable)

let readers instance neighbours =
  let shows types = List.exists Table.is_main (Table.closure types) in
  let reads operation =
    let callbacks, plain = List.partition (fun param -> Table.kind param = "arrow") (Table.params operation.ty) in
    List.mem instance plain && (not (shows plain)) && shows (Table.result operation.ty :: List.concat_map Table.params callbacks)
  in
  let arity operation = List.length (Table.params operation.ty) in
  take max_readers (List.stable_sort (fun a b -> compare (arity a) (arity b)) (List.filter reads neighbours))

(* A module whose first constrained type is the one that is wanted. The others may be witnesses of its own. *)
let package env instance path names =
  let signature = Translate.path_text path and args = Table.arguments instance in
  let fits text =
    let equation position name = Printf.sprintf "type %s = %s" name (if position = 0 then "int" else "_") in
    let constraints = if names = [] then "" else " with " ^ String.concat " and " (List.mapi equation names) in
    Standin.is_well_typed env (Printf.sprintf "struct let _ : (module %s%s) = (module %s) end" signature constraints text)
  in
  let describe { Standin.text; _ } =
    { name = Printf.sprintf "(module %s)" text; code = Printf.sprintf "(module %s : %s)" text signature; ty = instance; role = "foreign"; line = 0 }
  in
  if List.exists (( <> ) (Table.int ())) args then []
  else Option.to_list (Option.map describe (Standin.choose env ~near:[ path ] ~fits (Mty_ident path)))

let about env select instance =
  match Translate.origin instance with
  | Some (Declared (Pdot (home, _))) -> select instance (neighbours env instance home)
  | _ -> []

let makers env instance =
  match Translate.origin instance with
  | Some (Packaged (path, names)) -> package env instance path names
  | Some (Declared (Pdot (home, _))) -> (
      let around home = constructors instance (neighbours env instance home) in
      match List.partition (takes instance) (around home) with
      | builders, [] -> (
          let below home = List.concat_map (neighbours env instance) (submodules env home) in
          match (constructors instance (below home) @ builders, home) with
          (* A module with only a type in it leaves the making to one beside it. *)
          | [], Pdot (outer, _) -> constructors ~max_builders:(2 * max_builders) instance (below outer)
          | found, _ -> found)
      | _ -> around home)
  | _ -> []

(* The conventional ways to see all that a container holds, and leave it as it was. A [get] with no [set] may wait. *)
let viewer instance neighbours =
  let named name = List.find_opt (fun operation -> String.ends_with ~suffix:name operation.code) neighbours in
  let called name = List.filter_map named [ "." ^ name; "." ^ name ^ ")" ] in
  let shows operation = Table.params operation.ty = [ instance ] && List.exists Table.is_main (Table.closure [ Table.result operation.ty ]) in
  take 1 (List.filter shows (called "to_seq" @ called "to_list" @ if called "set" = [] then [] else called "get"))

let viewers env own =
  let is_container index = mentions_main index && Table.attribute index "sibling" = Bool false in
  List.concat_map (about env viewer) (List.filter is_container (others (List.map (fun operation -> operation.ty) own)))

let operations env own =
  let rec supply seen depth operations =
    let wanted = others (List.concat_map (fun operation -> Table.params operation.ty) operations) in
    match List.filter (fun instance -> not (List.mem instance seen)) wanted with
    | _ :: _ as wanted when depth < max_depth ->
        let found = List.concat_map (makers env) wanted in
        found @ supply (wanted @ seen) (depth + 1) found
    | _ -> []
  in
  let containers = List.filter mentions_main (others (List.map (fun operation -> Table.result operation.ty) own)) in
  let readers = List.concat_map (about env readers) containers in
  let is_new known operation = not (List.exists (fun other -> (other.code, other.ty) = (operation.code, operation.ty)) known) in
  let add known operation = if is_new own operation && is_new known operation then operation :: known else known in
  List.rev (List.fold_left add [] (readers @ supply [] 0 own))
