open Types

exception Unfit

type t = { text : string; is_lawful : bool }

(* What a made-up value needs to know of a type. [Element] is one of the signature's own, which will be [int]. One
   with a parameter will be a list. *)
type sort = Element | Predefined of string | Other

let sort env ty =
  match Compat.desc (Ctype.expand_head env ty) with
  | Tconstr (Pident ident, _, _) when Ident.is_predef ident -> Predefined (Ident.name ident)
  | Tconstr (path, [], _) when not (List.exists Ident.persistent (Path.heads path)) -> Element
  | Tconstr (path, _, _) when not (List.exists Ident.persistent (Path.heads path)) -> Predefined "list"
  | _ -> Other

let rec arrows env ty =
  match Compat.desc (Ctype.expand_head env ty) with
  | Tarrow (label, param, result, _) ->
      let params, result = arrows env result in
      ((label, sort env param) :: params, result)
  | _ -> ([], sort env ty)

(* A number that a functor is given is most often a size, for which 0 would not do. *)
let some_size = "8"

let default = function
  | Element -> Some "0"
  | Predefined name ->
      List.assoc_opt name
        [ ("int", some_size); ("bool", "false"); ("unit", "()"); ("string", {|""|}); ("float", "1."); ("list", "[]"); ("option", "None") ]
  | Other -> None

(* The relation that a signature conventionally means by this name. *)
let relation name =
  let operator = Printf.sprintf "fun (a : int) b -> Stdlib.( %s ) a b" in
  match name with
  | _ when String.starts_with ~prefix:"eq" name || name = "=" -> "Stdlib.Int.equal"
  | "<" | "lt" | "less" | "less_than" -> operator "<"
  | ">" | "gt" | "greater" | "greater_than" -> operator ">"
  | ">=" | "ge" | "geq" -> operator ">="
  | "<>" | "ne" | "neq" -> operator "<>"
  | _ -> "fun (a : int) b -> a <= b"

let constants = ref []

(* Two constants of a signature, such as a blank and a tombstone, are meant to differ. *)
let constant name =
  if not (List.mem_assoc name !constants) then constants := (name, List.length !constants) :: !constants;
  string_of_int (List.assoc name !constants)

let lawful text = { text; is_lawful = true }

let value env name ty =
  let params, result = arrows env ty in
  let int = Predefined "int" and is_plain = List.for_all (fun (label, _) -> label = Asttypes.Nolabel) params in
  let ignored = function Asttypes.Nolabel, _ -> "_" | Labelled name, _ -> "~" ^ name ^ ":_" | Optional name, _ -> "?" ^ name ^ ":_" in
  match ((if is_plain then List.map snd params else [ Other ]), result) with
  | [], Element -> lawful (constant name)
  | [], _ -> ( match default result with Some text -> lawful text | None -> raise Unfit)
  | [ Element; Element ], Predefined "int" -> lawful "Stdlib.Int.compare"
  | [ Element; Element ], Predefined "bool" -> lawful (relation name)
  | [ Element; Element ], Element -> lawful "( + )"
  | [ Element ], Predefined "int" -> lawful "fun (n : int) -> Stdlib.Hashtbl.hash (lnot n)"
  | [ first; Element ], Predefined "int" when first = int -> lawful "fun seed (n : int) -> Stdlib.Hashtbl.seeded_hash seed (lnot n)"
  | [ (Element | Predefined "int") ], Element -> lawful "fun (n : int) -> n"
  | [ Element ], Predefined "string" -> lawful "string_of_int"
  | _ ->
      let body = Option.value (default result) ~default:"raise Exit" in
      { text = Printf.sprintf "fun %s -> %s" (String.concat " " (List.map ignored params)) body; is_lawful = false }

let rec structure env module_type =
  match Mtype.scrape env module_type with
  | Mty_signature signature ->
      let items = List.map (item (Env.add_signature signature env)) signature in
      let text = String.concat " " (("struct" :: List.map (fun item -> item.text) items) @ [ "end" ]) in
      { text; is_lawful = List.for_all (fun item -> item.is_lawful) items }
  | _ -> raise Unfit

and item env = function
  | Sig_value (ident, { val_type; _ }, _) ->
      let name = Ident.name ident in
      let value = value env name val_type in
      { value with text = Printf.sprintf "let %s = %s" (Syntax.value_name name) value.text }
  | Sig_type (_, { type_manifest = Some _; _ }, _, _) | Sig_type (_, { type_kind = Type_variant _ | Type_record _; _ }, _, _) | Sig_typext _ | Sig_modtype _
    as declaration ->
      lawful (Printtyp.wrap_printing_env ~error:false env (fun () -> Format.asprintf "%a" Printtyp.signature [ declaration ]))
  | Sig_type (ident, { type_arity = 0; _ }, _, _) -> lawful (Printf.sprintf "type %s = int" (Ident.name ident))
  | Sig_type (ident, { type_arity = 1; _ }, _, _) -> lawful (Printf.sprintf "type 'a %s = 'a list" (Ident.name ident))
  | Sig_module (ident, _, { md_type; _ }, _, _) ->
      let inner = structure env md_type in
      { inner with text = Printf.sprintf "module %s = %s" (Ident.name ident) inner.text }
  | _ -> raise Unfit

let is_well_typed env text =
  match Typemod.type_module env (Syntax.module_expr text) with _ -> true | exception _ -> false

let library path = List.map (fun head -> Syntax.library (Ident.name head)) (Path.heads path)

let has_hash env module_type =
  match Mtype.scrape env module_type with
  | Mty_signature signature ->
      let env = Env.add_signature signature env in
      let is_hash = function
        | Sig_value (_, { val_type; _ }, _) -> (
            match arrows env val_type with
            | ([ (_, Element) ] | [ (_, Predefined "int"); (_, Element) ]), Predefined "int" -> true
            | _ -> false)
        | _ -> false
      in
      List.exists is_hash signature
  | _ | (exception Not_found) -> false

let choose env ~near ~fits module_type =
  constants := [];
  let existing = "Int" :: List.map (fun name -> name ^ ".Int") (List.concat_map library near) @ [ "Stdlib.Int"; "Map.Make(Int)"; "Set.Make(Int)" ] in
  let made_up = match structure env module_type with made_up -> [ made_up ] | exception (Unfit | Not_found) -> [] in
  (* From OCaml 5.1 on [Int] has the standard hash, which would hide code that uses that in place of its argument's. *)
  let is_hashed = made_up <> [] && has_hash env module_type in
  let standard, others = List.partition (fun name -> is_hashed && List.mem name [ "Int"; "Stdlib.Int" ]) existing in
  List.find_opt (fun { text; _ } -> fits text) (List.map lawful others @ made_up @ List.map lawful standard)
