open Json

type field = { field : string option; ty : int; is_mutable : bool }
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
let opaque reason = simple "opaque" [ ("reason", String reason) ]
let plain ty = { field = None; ty; is_mutable = false }

let data ?(unboxed = false) ?(floats = false) form { type_name; qualifier; arity; ambiguous } constructors =
  let field { field; ty; is_mutable } =
    Object [ ("name", option (fun name -> String name) field); ("ty", Int ty); ("mutable", Bool is_mutable) ]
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

let attribute index name =
  match Hashtbl.find_opt entries index with
  | Some (Object fields) -> Option.value (List.assoc_opt name fields) ~default:Null
  | _ -> Null

let kind index = match attribute index "kind" with String kind -> kind | _ -> "data"
let to_json () = List (List.init (Hashtbl.length indices) (Hashtbl.find entries))
