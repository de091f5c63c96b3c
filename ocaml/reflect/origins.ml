open Json
open Typedtree

(* A value is known by the place where its name is bound. *)
let place (loc : Location.t) = (loc.loc_start.pos_fname, loc.loc_start.pos_cnum)

let mentioned expression = List.map (fun (_, (value : Types.value_description)) -> place value.val_loc) (Source.mentioned expression)

(* The bindings of structures, and not those inside expressions. *)
let bindings () =
  let table = Hashtbl.create 256 in
  let structure_item self item =
    match item.str_desc with
    | Tstr_value (_, group) ->
        let add binding =
          (* A name with a type after it is a pattern inside a larger one. *)
          let pat : type k. Tast_iterator.iterator -> k general_pattern -> unit =
           fun self pattern ->
            Hashtbl.replace table (place pattern.pat_loc) binding;
            Tast_iterator.default_iterator.pat self pattern
          in
          pat { Tast_iterator.default_iterator with pat } binding.vb_pat
        in
        List.iter add group
    | _ -> Tast_iterator.default_iterator.structure_item self item
  in
  let self = { Tast_iterator.default_iterator with structure_item } in
  List.iter (self.structure self) (Scope.structures ());
  table

let span ({ loc_start; loc_end; _ } : Location.t) =
  let column (position : Lexing.position) = Int (position.pos_cnum - position.pos_bol) in
  Object
    [
      ("file", String loc_start.pos_fname);
      ("line", Int loc_start.pos_lnum);
      ("column", column loc_start);
      ("end_line", Int loc_end.pos_lnum);
      ("end_column", column loc_end);
    ]

let rec find modul name =
  match String.index_opt name '.' with
  | Some dot when name.[0] >= 'A' && name.[0] <= 'Z' ->
      find (Scope.member_module modul (String.sub name 0 dot)) (String.sub name (dot + 1) (String.length name - dot - 1))
  | _ -> Scope.member_value modul name

let places modul names = List.map (fun name -> (name, find modul name)) (List.sort_uniq compare names)

let definitions modul names =
  let bindings = bindings () and direct = Hashtbl.create 256 in
  (* Behind a signature, a value's place is that of its declaration. A name that is bound only once still tells. *)
  let defined name loc =
    let add _ binding found = if List.map Ident.name (pat_bound_idents binding.vb_pat) = [ name ] then place binding.vb_pat.pat_loc :: found else found in
    if Hashtbl.mem bindings (place loc) then place loc
    else match List.sort_uniq compare (Hashtbl.fold add bindings []) with [ only ] -> only | _ -> place loc
  in
  let placed = List.filter_map (fun (name, loc) -> Option.map (fun loc -> (name, defined name loc)) loc) (places modul names) in
  let uses place binding =
    if not (Hashtbl.mem direct place) then Hashtbl.add direct place (mentioned binding.vb_expr);
    Hashtbl.find direct place
  in
  let rec reach seen place =
    match Hashtbl.find_opt bindings place with
    | Some binding when not (Hashtbl.mem seen place) ->
        Hashtbl.add seen place ();
        List.iter (reach seen) (uses place binding)
    | _ -> ()
  in
  let describe (name, place) =
    let seen = Hashtbl.create 16 in
    reach seen place;
    let used = List.filter_map (fun (other, place) -> if other <> name && Hashtbl.mem seen place then Some other else None) placed in
    Option.map (fun binding -> (name, Object [ ("span", span binding.vb_loc); ("uses", strings used) ])) (Hashtbl.find_opt bindings place)
  in
  Object (List.filter_map describe placed)

(* The interface that was compiled from this file, whose unit may have a library's name before its own. *)
let interface file =
  let stem = String.lowercase_ascii (Filename.remove_extension (Filename.basename file)) in
  let named extension dir =
    let is_it name =
      let name = String.lowercase_ascii name in
      name = stem ^ extension || String.ends_with ~suffix:("__" ^ stem ^ extension) name
    in
    Option.map (Filename.concat dir) (Array.find_opt is_it (try Sys.readdir dir with Sys_error _ -> [||]))
  in
  let find extension = List.find_map (named extension) !Scope.include_dirs in
  try
    match (Option.map (fun file -> (Cmt_format.read_cmt file).cmt_annots) (find ".cmti"), lazy (find ".mli")) with
    | Some (Interface signature), _ -> Untypeast.untype_signature signature
    | _, (lazy (Some source)) -> Pparse.parse_interface ~tool_name:"repok" source
    | _ -> []
  with _ -> []

(* For the name and line of each value of an interface, its comment. *)
let documented signature =
  let found = ref [] in
  let value_description _ ({ pval_name; pval_loc; pval_attributes; _ } : Parsetree.value_description) =
    let note ({ attr_name; attr_payload; _ } : Parsetree.attribute) =
      match attr_payload with
      | PStr text when attr_name.txt = "ocaml.doc" -> found := ((pval_name.txt, pval_loc.loc_start.pos_lnum), Pprintast.string_of_structure text) :: !found
      | _ -> ()
    in
    List.iter note pval_attributes
  in
  let self = { Ast_iterator.default_iterator with value_description } in
  self.signature self signature;
  !found

let comments env root names =
  let files = Hashtbl.create 4 in
  let comment name =
    let path = List.fold_left (fun outer part -> Path.Pdot (outer, part)) root (Syntax.components name) in
    match (Env.find_value path env).val_loc.loc_start with
    | exception Not_found -> None
    | { pos_fname; pos_lnum; _ } ->
        if not (Hashtbl.mem files pos_fname) then Hashtbl.add files pos_fname (documented (interface pos_fname));
        Option.map (fun text -> (name, String text)) (List.assoc_opt (Path.last path, pos_lnum) (Hashtbl.find files pos_fname))
  in
  Object (List.filter_map comment (List.sort_uniq compare names))

let dead_ends () =
  let found = ref [] in
  let expr self (expression : Parsetree.expression) =
    (match expression.pexp_desc with
    | Pexp_assert { pexp_desc = Pexp_construct ({ txt = Lident "false"; _ }, None); _ } ->
        found := List [ String expression.pexp_loc.loc_start.pos_fname; Int expression.pexp_loc.loc_start.pos_lnum ] :: !found
    | _ -> ());
    Ast_iterator.default_iterator.expr self expression
  in
  let self = { Ast_iterator.default_iterator with expr } in
  List.iter (fun structure -> self.structure self (Untypeast.untype_structure structure)) (Scope.structures ());
  List !found

let accepted structure =
  let name item =
    match item.str_desc with
    | Tstr_attribute { attr_name = { txt = "repok.accept"; _ }; attr_payload; _ } -> (
        let refuse () = raise (Choose.Refused "repok.accept takes the name of one operation, as in [@@@repok.accept \"filter\"].") in
        match Syntax.text_of attr_payload with None -> refuse () | name -> name)
    | _ -> None
  in
  List.filter_map name structure.str_items

let is_moderate structure =
  List.exists (fun item -> match item.str_desc with Tstr_attribute { attr_name; _ } -> attr_name.txt = "repok.moderate" | _ -> false) structure.str_items
