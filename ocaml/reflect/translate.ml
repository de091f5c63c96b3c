open Types
open Json

type view = Client of Env.t | Inside of Env.t * Scope.t | Behind of Scope.t

type context = {
  view : view;
  variables : (int * int) list ref;  (** The table index for each type variable. *)
  fresh : int -> int;
  enclosing : int list;  (** The type expressions being translated, to cut cycles. *)
  open_types : (string * int list) list;  (** The declared types being translated, and their arguments. *)
}

(* The main type's index, the index of the concrete type that stands for it, and its key. *)
let main : (int * int * Json.t) option ref = ref None

let opened = ref [ "Stdlib" ]

let rec path_text path =
  let unmangled name =
    let prefix = "Stdlib__" in
    let skip = String.length prefix in
    if String.starts_with ~prefix name then String.sub name skip (String.length name - skip) else name
  in
  match path with
  | Path.Pdot (Pident head, name) when List.mem (Ident.name head) !opened -> name
  | Pdot (prefix, name) -> path_text prefix ^ "." ^ name
  | Papply (functor_, argument) -> Printf.sprintf "%s(%s)" (path_text functor_) (path_text argument)
  | _ -> unmangled (Path.name path)

let is_applied path = String.contains (Path.name path) '('
let constant name tag = { Table.name; tag; fields = [] }
let block name tag types = { Table.name; tag; fields = List.map Table.plain types }
let builtin form constructors = Table.data form Table.anonymous constructors
let key_of name args = String.concat " " (name :: List.map string_of_int args)

let predefined name args =
  match (name, args) with
  | "int", _ -> Some (Table.int ())
  | ("char" | "float" | "string" | "bytes" | "exn"), _ -> Some (Table.simple name [])
  | ("int32" | "int64" | "nativeint"), _ -> Some (Table.simple "boxed" [ ("width", String name) ])
  | "bool", _ -> Some (Table.add (builtin name [ constant "false" 0; constant "true" 1 ]))
  | "unit", _ -> Some (Table.add (builtin name [ constant "()" 0 ]))
  | "option", _ -> Some (Table.add (builtin name [ constant "None" 0; block "Some" 0 args ]))
  | "lazy_t", _ -> Some (Table.add (builtin "lazy" [ block "lazy" 0 args ]))
  | "array", [ element ] -> Some (Table.simple name [ ("element", Int element) ])
  | "list", [ element ] ->
      Some (Table.nominal (key_of name args) (fun self -> builtin name [ constant "[]" 0; block "::" 0 [ element; self ] ]))
  | _ -> None

let sequence args = Table.simple "seq" [ ("element", Int (List.hd args)) ]

let is_gadt decl =
  match decl.type_kind with
  | Type_variant (constructors, _) -> List.exists (fun c -> c.cd_res <> None) constructors
  | _ -> false

let is_concrete decl = match decl.type_kind with Type_variant _ | Type_record _ -> true | _ -> false

(* Whether one of the type's constructors or fields now names something else. *)
let is_ambiguous env path decl =
  let differs find result ident =
    match Compat.desc (result (find (Longident.Lident (Ident.name ident)) env)) with
    | Tconstr (found, _, _) -> not (Path.same found path)
    | _ | (exception Not_found) -> true
  in
  match (path, decl.type_kind) with
  | Path.Pident _, Type_variant (constructors, _) ->
      List.exists (fun c -> differs Env.find_constructor_by_name (fun c -> c.cstr_res) c.cd_id) constructors
  | Pident _, Type_record (labels, _) ->
      List.exists (fun l -> differs Env.find_label_by_name (fun l -> l.lbl_res) l.ld_id) labels
  | _ -> false

let abstract key name args =
  let args = List.map (fun arg -> if Table.kind arg = "var" then Table.int () else arg) args in
  let sibling = match !main with Some (_, _, main_key) -> main_key = String key | None -> false in
  let repr = Table.opaque (name ^ " is abstract") in
  Table.nominal (key_of key args) (fun _ ->
      Object
        [
          ("kind", String "abstract");
          ("name", String name);
          ("key", String key);
          ("repr", Int repr);
          ("main", Bool false);
          ("sibling", Bool sibling);
        ])

let rec translate context ty =
  let id = Compat.id ty in
  let inner = translate { context with enclosing = id :: context.enclosing } in
  let index =
    match Compat.desc ty with
    | _ when List.mem id context.enclosing -> Table.opaque "a type that is recursive without a constructor"
    | Tvar _ | Tunivar _ ->
        if not (List.mem_assoc id !(context.variables)) then
          context.variables := (id, context.fresh (List.length !(context.variables))) :: !(context.variables);
        List.assoc id !(context.variables)
    | Tpoly (body, _) -> inner body
    | Ttuple parts -> Table.add (builtin "tuple" [ block "" 0 (List.map inner parts) ])
    | Tarrow (label, param, result, _) ->
        let param = inner param in
        arrow label param (inner result)
    | Tvariant row ->
        let tag (name, argument) = block ("`" ^ name) (Btype.hash_variant name) (Option.to_list (Option.map inner argument)) in
        Table.add (builtin "polymorphic" (List.map tag (List.sort (fun (a, _) (b, _) -> compare a b) (Compat.tags row))))
    | Tconstr (path, args, _) -> constructed context path (List.map inner args)
    | Tobject _ -> Table.opaque "an object"
    | Tpackage _ -> Table.opaque "a first-class module"
    | _ -> Table.opaque "a type that repok does not know"
  in
  match (context.view, !main) with Client _, Some (main, exposed, _) when index = exposed -> main | _ -> index

and arrow label param result =
  let label =
    match label with
    | Asttypes.Nolabel -> String "plain"
    | Labelled name -> Object [ ("named", String name) ]
    | Optional name -> Object [ ("optional", String name) ]
  in
  let first = Object [ ("label", label); ("ty", Int param) ] in
  match Table.attribute result "params" with
  | List rest -> Table.simple "arrow" [ ("params", List (first :: rest)); ("result", Table.attribute result "result") ]
  | _ -> Table.simple "arrow" [ ("params", List [ first ]); ("result", Int result) ]

and constructed context path args =
  let builtin = match path with Pident ident when Ident.is_predef ident -> predefined (Ident.name ident) args | _ -> None in
  match (builtin, context.view) with
  | Some index, _ -> index
  | None, Behind scope -> hidden context (Scope.find_type scope path) args
  | None, (Client env | Inside (env, _)) -> (
      let key = Path.name (Env.normalize_type_path None env path) in
      match Env.find_type path env with
      | _ when key = "Stdlib__Seq.t" -> sequence args
      | decl -> visible context env path key decl args
      | exception Not_found -> Table.opaque (path_text path ^ " has no .cmi file"))

and visible context env path key decl args =
  let is_hidden = decl.type_private = Private || (decl.type_manifest = None && not (is_concrete decl)) in
  let qualifier = match path with Pdot (prefix, _) when not (is_applied path) -> path_text prefix ^ "." | _ -> "" in
  let naming = { Table.type_name = Path.last path; qualifier; arity = decl.type_arity; ambiguous = is_ambiguous env path decl } in
  match (context.view, Option.map Compat.desc decl.type_manifest) with
  | Client _, Some (Tconstr (original, _, _)) when is_concrete decl && is_applied original && not is_hidden ->
      declared context ("client " ^ key) naming { decl with type_manifest = None } args
  | Client _, None when is_hidden -> abstract key (path_text path) args
  | Client _, _ when is_hidden && not (is_concrete decl) -> abstract key (path_text path) args
  | Client _, _ -> declared context ("client " ^ key) naming decl args
  | Inside (_, scope), None when not (is_concrete decl) -> (
      match Scope.find_type scope path with
      | Of_argument _ as found -> hidden context found args
      | _ -> Table.opaque (path_text path ^ " is abstract"))
  | _ -> declared context (String.concat " " ("inside" :: key :: List.map Ident.unique_name (Path.heads path))) naming decl args

and hidden context found args =
  match found with
  | Missing reason -> Table.opaque reason
  | Of_argument (argument, name) ->
      let repr = hidden context (Scope.member_type argument.actual name) args in
      Table.simple "key" [ ("name", String (argument.text ^ "." ^ name)); ("repr", Int repr) ]
  | Defined { owner = { unit_name = "Stdlib__Seq"; _ }; ident; _ } when Ident.name ident = "t" -> sequence args
  | Defined { uid; ident; decl; scope; _ } ->
      let naming = { Table.anonymous with type_name = Ident.name ident; arity = decl.type_arity } in
      declared { context with view = Behind scope } (string_of_int uid) naming decl args

and declared context key naming decl args =
  let variables = ref (List.combine (List.map Compat.id decl.type_params) args) in
  let inner = translate { context with variables; enclosing = []; open_types = (key, args) :: context.open_types } in
  let field label =
    { Table.field = Some (Ident.name label.ld_id); ty = inner label.ld_type; is_mutable = label.ld_mutable = Mutable }
  in
  let is_natural attribute = attribute.Parsetree.attr_name.txt = "repok.natural" in
  match (decl.type_manifest, decl.type_kind) with
  | _ when List.exists is_natural decl.type_attributes -> Table.simple "int" [ ("natural", Bool true) ]
  | Some _, _ when List.length (List.filter (fun (other, _) -> other = key) context.open_types) > 8 ->
      Table.opaque (naming.type_name ^ " is recursive without a constructor")
  | Some manifest, _ -> inner manifest
  | None, _ when List.exists (fun (other, others) -> other = key && others <> args) context.open_types ->
      Table.opaque (naming.type_name ^ " is a nested data type")
  | None, _ when is_gadt decl -> Table.opaque (naming.type_name ^ " is a GADT")
  | None, Type_record (labels, layout) ->
      let unboxed = match layout with Record_unboxed _ -> true | _ -> false in
      Table.nominal (key_of key args) (fun _ ->
          Table.data ~unboxed ~floats:(layout = Record_float) "record" naming [ { name = ""; tag = 0; fields = List.map field labels } ])
  | None, Type_variant (constructors, layout) ->
      let number (constants, blocks) { cd_id; cd_args; _ } =
        let name = Ident.name cd_id in
        match cd_args with
        | Cstr_tuple [] -> ((constants + 1, blocks), constant name constants)
        | Cstr_tuple types -> ((constants, blocks + 1), block name blocks (List.map inner types))
        | Cstr_record labels -> ((constants, blocks + 1), { name; tag = blocks; fields = List.map field labels })
      in
      Table.nominal (key_of key args) (fun _ ->
          Table.data ~unboxed:(layout = Variant_unboxed) "variant" naming (snd (List.fold_left_map number (0, 0) constructors)))
  | None, Type_open -> Table.opaque (naming.type_name ^ " is an extensible type")
  | None, _ -> Table.opaque (naming.type_name ^ " is implemented in C")

let context view variables =
  let fresh n = if variables = 0 then Table.int () else Table.var (n mod variables) in
  { view; variables = ref []; fresh; enclosing = []; open_types = [] }

let instance view path args = constructed (context view 0) path args
let type_expr view ~variables ty = translate (context view variables) ty

let choose_main env path ~arity ~repr =
  let exposed = instance (Client env) path (List.init arity (fun _ -> Table.var 0)) in
  let attributes = [ ("name", String (Path.last path)); ("repr", Int repr); ("main", Bool true); ("sibling", Bool false) ] in
  let index = Table.simple "abstract" attributes in
  main := Some (index, exposed, Table.attribute exposed "key");
  index
