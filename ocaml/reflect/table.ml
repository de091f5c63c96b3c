open Json

type field = { field : string option; ty : int; is_mutable : bool; is_atomic : bool }
type constructor = { name : string; tag : int; fields : field list }
type naming = { type_name : string; qualifier : string; arity : int; ambiguous : bool }

let anonymous = { type_name = ""; qualifier = ""; arity = 0; ambiguous = false }
let entries : (int, Json.t) Hashtbl.t = Hashtbl.create 64
let indices : (string, int) Hashtbl.t = Hashtbl.create 64

let nominal key define =
  match Hashtbl.find_opt indices key with
  | Some index -> index
  | None ->
      let index = Hashtbl.length indices in
      Hashtbl.add indices key index;
      Hashtbl.add entries index (define index);
      index

let add entry = nominal (Marshal.to_string entry [ No_sharing ]) (fun _ -> entry)
let simple kind attributes = add (Object (("kind", String kind) :: attributes))
let int () = simple "int" [ ("natural", Bool false) ]
let var index = simple "var" [ ("index", Int index) ]
let opaque ?storage reason = simple "opaque" [ ("reason", String reason); ("storage", option (fun kind -> String kind) storage) ]
let extensible name = simple "opaque" [ ("reason", String (name ^ " is an extensible type")); ("is_extensible", Bool true) ]
let plain ty = { field = None; ty; is_mutable = false; is_atomic = false }

let data ?(unboxed = false) ?(floats = false) form { type_name; qualifier; arity; ambiguous } constructors =
  let field { field; ty; is_mutable; is_atomic } =
    Object [ ("name", option (fun name -> String name) field); ("ty", Int ty); ("mutable", Bool is_mutable); ("atomic", Bool is_atomic) ]
  in
  let constructor { name; tag; fields } =
    Object [ ("name", String name); ("tag", Int tag); ("fields", List (List.map field fields)) ]
  in
  Object
    [
      ("kind", String "data");
      ("form", String form);
      ("name", String type_name);
      ("qualifier", String qualifier);
      ("arity", Int arity);
      ("ambiguous", Bool ambiguous);
      ("unboxed", Bool unboxed);
      ("floats", Bool floats);
      ("constructors", List (List.map constructor constructors));
    ]

let bool () = add (data "bool" anonymous [ { name = "false"; tag = 0; fields = [] }; { name = "true"; tag = 1; fields = [] } ])

let attribute index name =
  match Hashtbl.find_opt entries index with
  | Some (Object fields) -> Option.value (List.assoc_opt name fields) ~default:Null
  | _ -> Null

let kind index = match attribute index "kind" with String kind -> kind | _ -> "data"
let indices_in = function List items -> List.filter_map (function Int index -> Some index | _ -> None) items | _ -> []
let arguments index = indices_in (attribute index "args")
let is_main index = attribute index "main" = Bool true
let has_form form index = attribute index "form" = String form

let tags index =
  let name = function Object ((_, String name) :: _) -> Some name | _ -> None in
  match attribute index "constructors" with List all -> List.filter_map name all | _ -> []

let rec references = function
  | Object fields ->
      List.concat_map (function ("ty" | "element" | "result"), Int index -> [ index ] | _, inner -> references inner) fields
  | List items -> List.concat_map references items
  | _ -> []

let parts index = Option.fold (Hashtbl.find_opt entries index) ~none:[] ~some:references

let closure ?(parts = parts) roots =
  let rec visit seen index = if List.mem index seen then seen else List.fold_left visit (index :: seen) (parts index) in
  List.rev (List.fold_left visit [] roots)

let params index = references (attribute index "params")
let result index = match attribute index "result" with Int result -> result | _ -> index

let is_mutable index =
  let rec has_mutable_field = function
    | Object fields -> List.exists (fun (name, inner) -> (name, inner) = ("mutable", Bool true) || has_mutable_field inner) fields
    | List items -> List.exists has_mutable_field items
    | _ -> false
  in
  let can_change part = List.mem (kind part) [ "array"; "bytes"; "opaque" ] || has_mutable_field (attribute part "constructors") in
  List.exists can_change (closure [ index ])

let privates = ref []

let privatise index =
  match Hashtbl.find_opt entries index with
  | Some (Object fields) ->
      let copy = add (Object (fields @ [ ("private", Bool true) ])) in
      privates := List.sort_uniq compare (copy :: !privates);
      copy
  | _ -> index

let private_types () = Json.ints !privates
let to_json () = List (List.init (Hashtbl.length indices) (Hashtbl.find entries))
