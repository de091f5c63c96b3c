open Types

let is_abstract (decl : type_declaration) =
  match decl.type_kind with
  | Type_variant _ | Type_record _ | Type_open -> decl.type_private = Private
  | _ -> decl.type_manifest = None || decl.type_private = Private

(* dune calls the module [Foo.Bar] of a wrapped library [Foo__Bar]. *)
let is_mangled env path =
  let name = Path.name (Env.normalize_module_path None env path) in
  let rec has_separator position =
    position + 2 <= String.length name && (String.sub name position 2 = "__" || has_separator (position + 1))
  in
  has_separator 0 && (not (String.contains name '.')) && not (String.starts_with ~prefix:"Stdlib" name)

let rec visit env name = function
  | Mty_alias path -> if is_mangled env path then visit env name (Env.scrape_alias env (Mty_alias path))
  | Mty_ident _ as named -> ( match Mtype.scrape env named with Mty_ident _ -> () | known -> visit env name known)
  | Mty_functor (Named (Some formal, expects), body) -> visit (Env.add_module formal Mp_present expects env) name body
  | Mty_functor (_, body) -> visit env name body
  | Mty_signature signature ->
      let env = Env.add_signature signature env in
      let item = function
        | Sig_type (ident, decl, _, _) when is_abstract decl -> Printf.printf "%s %s\n" name (Ident.name ident)
        | Sig_module (ident, _, { md_type; _ }, _, _) -> visit env (name ^ "." ^ Ident.name ident) md_type
        | _ -> ()
      in
      List.iter item signature

let () =
  let rec split folders = function
    | "--" :: units -> (folders, units)
    | folder :: rest -> split (folder :: folders) rest
    | [] -> (folders, [])
  in
  let folders, units = split [] (List.tl (Array.to_list Sys.argv)) in
  Clflags.include_dirs := folders;
  Clflags.recursive_types := true;
  Compmisc.init_path ();
  let env = Compmisc.initial_env () in
  List.iter (fun name -> visit env name (Env.find_module (Pident (Ident.create_persistent name)) env).md_type) units
