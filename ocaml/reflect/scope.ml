open Typedtree

type owner = {
  unit_name : string;
  structure : structure;
  offset : int;
  outer : structure_item list list;
  in_functor : bool;
  parameters : Ident.t list;
}

type t = { id : int; types : found Lazy.t Ident.Tbl.t; modules : modul Lazy.t Ident.Tbl.t; values : value Lazy.t Ident.Tbl.t; parent : t option }

and modul =
  | Structure of t * Types.signature
  | Functor of (modul -> modul)
  | Argument of argument
  | Unknown of string

and definition = { uid : int; ident : Ident.t; decl : Types.type_declaration; scope : t; owner : owner }
and argument = { text : string; actual : modul; mutable parameter : string option }
and found = Defined of definition | Of_argument of argument * string | Missing of string
and value = Bound of t * string * Ident.t * value_binding | Primitive of Primitive.description | Extension of string | Unbound

type compiled = { name : string; code : structure; source : string; folder : string; flags : string list; imports : string list }

let unit_path name = Path.Pident (Ident.create_persistent name)
let unit_of path = match Path.heads path with [ head ] when Ident.persistent head -> Some (Ident.name head) | _ -> None
let include_dirs = ref []
let of_argument argument = Argument argument

let next_uid =
  let last = ref 0 in
  fun () ->
    incr last;
    !last

let child parent = { id = next_uid (); types = Ident.Tbl.create 8; modules = Ident.Tbl.create 8; values = Ident.Tbl.create 8; parent }
let id scope = scope.id

let binding ident modul =
  let scope = child None in
  Ident.Tbl.add scope.modules ident (lazy modul);
  scope

(* Where dune installs the files of a library's private modules. *)
let hidden_folder = ".private"

let find_file unit_name extension =
  let names = [ String.uncapitalize_ascii unit_name ^ extension; unit_name ^ extension ] in
  let dirs = !include_dirs @ List.map (fun dir -> Filename.concat dir hidden_folder) !include_dirs in
  List.concat_map (fun dir -> List.map (Filename.concat dir) names) dirs |> List.find_opt Sys.file_exists

(* Type-checks an installed source, and gives the [.cmt] file that this leaves in the current folder. *)
let annotate unit_name source =
  let stem = String.uncapitalize_ascii unit_name in
  let includes = List.concat_map (fun dir -> [ "-I"; dir ]) !include_dirs in
  let flags = [ "-c"; "-bin-annot"; "-stop-after"; "typing"; "-intf-suffix"; ".ml"; "-o"; stem ^ ".cmx"; source ] in
  let command = Filename.quote_command "ocamlfind" ~stderr:Filename.null (("ocamlopt" :: "-rectypes" :: includes) @ flags) in
  if Sys.command command = 0 then Some (stem ^ ".cmt") else None

let whereabouts unit_name =
  let place file =
    let folder = Filename.dirname file and channel = open_in_bin file in
    let bytes = Fun.protect (fun () -> in_channel_length channel) ~finally:(fun () -> close_in channel) in
    ((if Filename.basename folder = hidden_folder then Filename.dirname folder else folder), bytes)
  in
  Option.map place (find_file unit_name ".cmt")

(* Those of the compiler's flags that change what a text means. *)
let rec meaningful = function
  | "-open" :: name :: rest -> "-open" :: name :: meaningful rest
  | ("-nolabels" | "-rectypes" | "-noassert" | "-unsafe" | "-unboxed-types" | "-no-alias-deps" as flag) :: rest -> flag :: meaningful rest
  | _ :: rest -> meaningful rest
  | [] -> []

let read name =
  let file = match find_file name ".cmt" with Some _ as file -> file | None -> Option.bind (find_file name ".ml") (annotate name) in
  match Option.map Cmt_format.read_cmt file with
  | Some { cmt_annots = Implementation code; cmt_args; cmt_imports; cmt_sourcefile; _ } ->
      let imports = List.filter_map (function other, Some _ when other <> name -> Some other | _ -> None) cmt_imports in
      let written = List.find_opt (fun file -> Filename.check_suffix file ".ml") (List.rev_map (fun item -> item.str_loc.loc_start.pos_fname) code.str_items) in
      let source = Option.value written ~default:(Option.value cmt_sourcefile ~default:name) in
      Some { name; code; source; folder = Option.fold (whereabouts name) ~none:"." ~some:fst; flags = meaningful (Array.to_list cmt_args); imports }
  | _ | (exception _) -> None

let known_units = ref []
let compiled_units () = List.rev (List.filter_map snd !known_units)

let compiled name =
  if not (List.mem_assoc name !known_units) then known_units := (name, read name) :: !known_units;
  List.assoc name !known_units

let read_structure unit_name = Option.map (fun (unit : compiled) -> unit.code) (compiled unit_name)

let rec lookup table scope ident =
  match (Ident.Tbl.find_opt (table scope) ident, scope.parent) with
  | Some entry, _ -> ( try Some (Lazy.force entry) with Lazy.Undefined -> None)
  | None, Some parent -> lookup table parent ident
  | None, None -> None

let type_of scope ident =
  Option.value (lookup (fun scope -> scope.types) scope ident)
    ~default:(Missing (Ident.name ident ^ " has no definition"))

let module_of scope ident =
  Option.value (lookup (fun scope -> scope.modules) scope ident)
    ~default:(Unknown (Ident.name ident ^ " has no definition"))

let value_of scope ident = Option.value (lookup (fun scope -> scope.values) scope ident) ~default:Unbound

let named name select signature =
  List.find_opt (fun ident -> Ident.name ident = name) (List.rev (List.filter_map select signature))

let type_ident = function Types.Sig_type (ident, _, _, _) -> Some ident | _ -> None
let module_ident = function Types.Sig_module (ident, _, _, _, _) -> Some ident | _ -> None
let value_ident = function Types.Sig_value (ident, _, _) | Sig_typext (ident, _, _, _) -> Some ident | _ -> None

(* What [open struct ... end] binds is in the signature too, and is no member. *)
let members =
  List.filter (function
    | Types.Sig_value (_, _, Hidden) | Sig_type (_, _, _, Hidden) | Sig_typext (_, _, _, Hidden) | Sig_module (_, _, _, _, Hidden) -> false
    | _ -> true)

let member_type modul name =
  match modul with
  | Structure (scope, signature) ->
      Option.fold (named name type_ident signature) ~some:(type_of scope) ~none:(Missing (name ^ " has no definition"))
  | Argument argument -> Of_argument (argument, name)
  | Functor _ -> Missing "a functor holds no types"
  | Unknown reason -> Missing reason

let rec member_module modul name =
  match modul with
  | Structure (scope, signature) ->
      Option.fold (named name module_ident signature) ~some:(module_of scope)
        ~none:(Unknown (name ^ " has no definition"))
  | Argument { actual; _ } -> member_module actual name
  | Functor _ | Unknown _ -> modul

let member_value modul name =
  let bound = function Types.Sig_value (ident, { val_loc; _ }, _) when Ident.name ident = name -> Some val_loc | _ -> None in
  match modul with Structure (_, signature) -> List.find_map bound (List.rev signature) | _ -> None

let rec member_definition modul name =
  let is_named item = Option.map Ident.name (value_ident item) = Some name in
  match modul with
  | Structure (scope, signature) -> (
      match List.find_opt is_named (List.rev signature) with
      | Some (Sig_value (_, { val_kind = Val_prim primitive; _ }, _)) -> Primitive primitive
      | Some (Sig_value (ident, _, _) | Sig_typext (ident, _, _, _)) -> value_of scope ident
      | _ -> Unbound)
  | Argument { actual; _ } -> member_definition actual name
  | Functor _ | Unknown _ -> Unbound

let unknown = Unknown "it belongs to a functor's argument"

let rec apply modul argument =
  match modul with
  | Functor body -> body argument
  | Argument { actual; _ } -> apply actual argument
  | Structure _ | Unknown _ -> modul

let made_at_run_time = "it comes from a first-class module or a generative functor"
let no_source unit_name = Printf.sprintf "%s is installed with no .cmt file, and no .ml file that compiles" unit_name

let empty_owner unit_name =
  let structure = { str_items = []; str_type = []; str_final_env = Env.empty } in
  { unit_name; structure; offset = -1; outer = []; in_functor = false; parameters = [] }

let code owner = { owner.structure with str_items = List.concat owner.outer @ owner.structure.str_items }
let units : (string, modul) Hashtbl.t = Hashtbl.create 16

let loaded = ref []
let structures () = List.rev !loaded

let rec unit_module unit_name =
  match Hashtbl.find_opt units unit_name with
  | Some modul -> modul
  | None ->
      let modul =
        match read_structure unit_name with
        | None -> (
            match find_file unit_name ".cmi" with
            | Some file -> of_interface (child None) unit_name (Types.Mty_signature (Cmi_format.read_cmi file).cmi_sign)
            | None -> Unknown (no_source unit_name))
        | Some structure ->
            loaded := structure :: !loaded;
            structure_module (child None) { (empty_owner unit_name) with structure }
      in
      Hashtbl.add units unit_name modul;
      modul

(* A module of which only the type is known. The types that it does not hide are still defined. *)
and of_interface scope unit_name = function
  | Types.Mty_signature signature ->
      let define ident (decl : Types.type_declaration) =
        match (decl.type_manifest, decl.type_kind) with
        | Some _, _ | _, (Type_variant _ | Type_record _) -> Defined { uid = next_uid (); ident; decl; scope; owner = empty_owner unit_name }
        | _ -> Missing (no_source unit_name)
      in
      let add = function
        | Types.Sig_type (ident, decl, _, _) -> Ident.Tbl.add scope.types ident (lazy (define ident decl))
        | Sig_module (ident, _, { md_type; _ }, _, _) -> Ident.Tbl.add scope.modules ident (lazy (of_interface scope unit_name md_type))
        | _ -> ()
      in
      List.iter add signature;
      Structure (scope, signature)
  | Mty_alias path -> find_module scope path
  | Mty_functor (Named (Some ident, _), body) ->
      Functor (fun actual -> of_interface { (binding ident actual) with parent = Some scope } unit_name body)
  | _ -> Unknown (no_source unit_name)

and find_module scope = function
  | Path.Pident ident when Ident.persistent ident -> unit_module (Ident.name ident)
  | Pident ident -> module_of scope ident
  | Pdot (prefix, name) -> member_module (find_module scope prefix) name
  | path -> (
      (* OCaml 5.1 added a kind of path that only types have. *)
      match[@warning "-8"] path with
      | Papply (functor_, argument) -> apply (find_module scope functor_) (find_module scope argument))

and find_value scope = function
  | Path.Pident ident -> value_of scope ident
  | Pdot (prefix, name) -> member_definition (find_module scope prefix) name
  | _ -> Unbound

and extension_name scope path =
  match (find_value scope path, path) with
  | Extension name, _ -> name
  | _, Pident ident when Ident.is_predef ident -> Ident.name ident
  | _, Pdot (Pident unit, name) when Ident.persistent unit && Ident.name unit = "Stdlib" -> name
  | _ -> Path.last path ^ "@?"

and structure_module scope owner =
  let add_item before item =
    let inner = { owner with outer = owner.outer @ [ List.rev before ] } in
    let bind { mb_id; mb_expr; _ } =
      Option.iter (fun ident -> Ident.Tbl.add scope.modules ident (lazy (eval scope inner mb_expr))) mb_id
    in
    let import expr signature =
      let modul = lazy (eval scope inner expr) in
      let add table member ident = Ident.Tbl.add table ident (lazy (member (Lazy.force modul) (Ident.name ident))) in
      List.iter (add scope.types member_type) (List.filter_map type_ident signature);
      List.iter (add scope.modules member_module) (List.filter_map module_ident signature);
      List.iter (add scope.values member_definition) (List.filter_map value_ident signature)
    in
    let define_values binding =
      let add ident = Ident.Tbl.add scope.values ident (lazy (Bound (scope, owner.unit_name, ident, binding))) in
      List.iter add (let_bound_idents [ binding ])
    in
    let define { typ_id = ident; typ_type = decl; _ } =
      Ident.Tbl.add scope.types ident (lazy (Defined { uid = next_uid (); ident; decl; scope; owner }))
    in
    let define_extension { ext_id; ext_kind; _ } =
      let name () =
        match ext_kind with
        | Text_rebind (path, _) -> extension_name scope path
        | _ when owner.unit_name = "Stdlib" -> Ident.name ext_id
        | _ -> Printf.sprintf "%s@%d" (Ident.unique_name ext_id) scope.id
      in
      Ident.Tbl.add scope.values ext_id (lazy (Extension (name ())))
    in
    (match item.str_desc with
    | Tstr_exception { tyexn_constructor; _ } -> define_extension tyexn_constructor
    | Tstr_typext { tyext_constructors; _ } -> List.iter define_extension tyext_constructors
    | Tstr_type (_, declarations) -> List.iter define declarations
    | Tstr_value (_, bindings) -> List.iter define_values bindings
    | Tstr_module binding -> bind binding
    | Tstr_recmodule bindings -> List.iter bind bindings
    | Tstr_include { incl_mod; incl_type; _ } -> import incl_mod incl_type
    | Tstr_open { open_expr; open_bound_items; _ } -> import open_expr open_bound_items
    | _ -> ());
    item :: before
  in
  ignore (List.fold_left add_item [] owner.structure.str_items);
  Structure (scope, members owner.structure.str_type)

and eval scope owner expr =
  match expr.mod_desc with
  | Tmod_ident (path, _) -> find_module scope path
  | Tmod_structure structure ->
      structure_module scope { owner with structure; offset = expr.mod_loc.loc_start.pos_cnum }
  | Tmod_constraint (inner, _, _, _) -> eval scope owner inner
  | Tmod_apply (functor_, argument, _) -> apply (eval scope owner functor_) (eval scope owner argument)
  | Tmod_functor (parameter, body) ->
      Functor
        (fun actual ->
          let scope = child (Some scope) in
          let named = match parameter with Named (Some ident, _, _) -> [ ident ] | _ -> [] in
          let bind ident =
            (match actual with Argument ({ parameter = None; _ } as argument) -> argument.parameter <- Some (Ident.name ident) | _ -> ());
            Ident.Tbl.add scope.modules ident (lazy actual)
          in
          List.iter bind named;
          eval scope { owner with in_functor = true; parameters = owner.parameters @ named } body)
  | _ -> Unknown made_at_run_time

let of_unit unit_name = match unit_module unit_name with Structure (scope, _) -> scope | _ -> child None

let evaluate scope expr = eval scope (empty_owner "") expr

let find_type scope = function
  | Path.Pident ident -> type_of scope ident
  | Pdot (prefix, name) -> member_type (find_module scope prefix) name
  | path -> Missing (Path.name path ^ " has no definition")

let value_named scope name =
  Ident.Tbl.fold (fun ident _ found -> if Ident.name ident = name then value_of scope ident else found) scope.values Unbound

let add_alias scope ident expr =
  let rec is_path expr =
    match expr.mod_desc with
    | Tmod_ident _ -> true
    | Tmod_constraint (inner, _, _, _) -> is_path inner
    | Tmod_apply (functor_, argument, _) -> is_path functor_ && is_path argument
    | _ -> false
  in
  if is_path expr then Ident.Tbl.add scope.modules ident (lazy (evaluate scope expr));
  is_path expr
