open Types

exception Refused of string

let refuse format = Printf.ksprintf (fun message -> raise (Refused message)) format
let scrape env path = Mtype.scrape env (Env.scrape_alias env (Env.find_module path env).md_type)

let signature env path ~name =
  match scrape env path with
  | Mty_signature signature -> signature
  | Mty_functor _ ->
      refuse "%s is a functor, and repok cannot make up an argument for it. Write one, as in '%s(struct ... end)' (after --module, for a file)." name name
  | _ -> refuse "%s has an abstract signature. Name a module whose signature is known." name

let types signature = List.filter_map (function Sig_type (ident, _, _, _) -> Some (Ident.name ident) | _ -> None) signature

let modules signature =
  List.filter_map (function Sig_module (ident, _, _, _, _) -> Some (Ident.name ident) | _ -> None) signature

let rec is_abstract env path =
  match Env.find_type path env with
  | { type_private = Private; _ } -> true
  | { type_manifest = Some manifest; _ } -> (
      match Compat.desc manifest with Tconstr (path, _, _) -> is_abstract env path | _ -> false)
  | { type_kind = Type_variant _ | Type_record _ | Type_open; _ } -> false
  | _ -> ( match path with Pident ident -> not (Ident.is_predef ident) | _ -> true)
  | exception Not_found -> false

let abstract_types env path =
  match scrape env path with
  | Mty_signature signature -> List.filter (fun name -> is_abstract env (Pdot (path, name))) (types signature)
  | _ | (exception Not_found) -> []

let is_alias env parent name =
  let normal = Env.normalize_module_path None env in
  not (Path.same (normal (Pdot (parent, name))) (Pdot (normal parent, name)))

let sealed_modules env path signature =
  List.filter (fun name -> abstract_types env (Pdot (path, name)) <> []) (modules signature)

let functors env path signature =
  let is_functor name = match scrape env (Pdot (path, name)) with Mty_functor _ -> true | _ | (exception Not_found) -> false in
  List.filter is_functor (modules signature)

let submodule env path ~name =
  let signature = signature env path ~name in
  let own = List.filter (fun name -> not (is_alias env path name)) (sealed_modules env path signature) in
  let own = if own = [] then functors env path signature else own in
  match (abstract_types env path, own) with [], [ only ] when not (List.mem "t" (types signature)) -> Some only | _ -> None

let main_type env path ~name ~wanted ~bare =
  let signature = signature env path ~name in
  let all = types signature and listed = String.concat ", " in
  let candidates = match abstract_types env path with [] when bare -> all | abstract -> abstract in
  let inner = sealed_modules env path signature @ List.map (fun f -> f ^ "(...)") (functors env path signature) in
  match (wanted, candidates) with
  | Some wanted, _ when List.mem wanted all -> wanted
  | Some wanted, _ -> refuse "%s has no type %s. Give --type one of: %s." name wanted (listed all)
  | None, _ when List.mem "t" candidates || (bare && List.mem "t" all) -> "t"
  | None, [ only ] -> only
  | None, _ :: _ -> refuse "%s has several types: %s. Choose one with --type." name (listed candidates)
  | None, [] when inner <> [] ->
      refuse "%s has no abstract type of its own. Choose a module inside it with --module: %s." name (listed inner)
  | None, [] when all <> [] ->
      refuse "%s has no abstract type, so callers can build any value. Make one abstract, or name one with --type: %s." name (listed all)
  | None, [] -> refuse "%s has no abstract type: it defines no type at all. Name a module that does." name

let has_no_type env path ~name ~bare =
  abstract_types env path = [] && not (bare && List.mem "t" (types (signature env path ~name)))
