open Parsetree

let parse file = Pparse.parse_implementation ~tool_name:"repok" file

let spliced structure ~offset addition =
  let module_expr self expr =
    match (expr.pmod_desc, expr.pmod_loc.loc_start) with
    (* Text that repok has put around the source has no file name. *)
    | Pmod_structure items, { pos_cnum; pos_fname; _ } when pos_cnum = offset && pos_fname <> "" ->
        { expr with pmod_desc = Pmod_structure (items @ addition) }
    | _ -> Ast_mapper.default_mapper.module_expr self expr
  in
  let mapper = { Ast_mapper.default_mapper with module_expr } in
  if offset < 0 then structure @ addition else mapper.structure mapper structure

let splice ~source ~offset ~addition ~output =
  let addition = parse addition in
  Pparse.write_ast Structure output (spliced (parse source) ~offset addition)

let reading file read =
  let channel = open_in_bin file in
  Fun.protect (fun () -> read channel) ~finally:(fun () -> close_in channel)

let enclose ~plan ~input ~output =
  let rec stem file = if Filename.extension file = "" then file else stem (Filename.remove_extension file) in
  (* [parse] would run the rewriters that the compiler has told of, which include this one. *)
  let code channel = Parse.implementation (Lexing.from_channel channel) in
  let around structure number =
    let read name = reading (Filename.concat (Filename.concat plan number) name) in
    let fill structure item =
      match item.pstr_desc with
      | Pstr_module ({ pmb_expr = { pmod_desc = Pmod_structure []; _ } as empty; _ } as hole) ->
          { item with pstr_desc = Pstr_module { hole with pmb_expr = { empty with pmod_desc = Pmod_structure structure } } }
      | _ -> item
    in
    if stem (read "source" input_line) <> stem !Location.input_name then structure
    else
      let offset = int_of_string (read "offset" input_line) in
      List.map (fill (spliced structure ~offset (read "inside.ml" code))) (read "around.ml" code)
  in
  let numbers = List.sort compare (Array.to_list (Sys.readdir plan)) in
  let structure _ structure = if Ast_mapper.tool_name () = "ocamldep" then structure else List.fold_left around structure numbers in
  Ast_mapper.apply ~source:input ~target:output { Ast_mapper.default_mapper with structure; signature = (fun _ signature -> signature) }

(* Not every version's parser has an entry point for module expressions. *)
let wrapped text = "include " ^ text

let module_expr text =
  match Parse.implementation (Lexing.from_string (wrapped text)) with
  | [ { pstr_desc = Pstr_include { pincl_mod; _ }; _ } ] -> pincl_mod
  | _ -> raise (Choose.Refused (Printf.sprintf "'%s' is not one module. Give a name, or a functor and its arguments." text))

let is_word name =
  match name.[0] with
  | 'a' .. 'z' | '_' ->
      String.for_all (function 'a' .. 'z' | 'A' .. 'Z' | '0' .. '9' | '_' | '\'' -> true | _ -> false) name
      && not (List.mem name [ "mod"; "land"; "lor"; "lxor"; "lsl"; "lsr"; "asr"; "or" ])
  | _ -> false

let value_name name = if is_word name then name else "( " ^ name ^ " )"

let components name = if name.[0] >= 'A' && name.[0] <= 'Z' then String.split_on_char '.' name else [ name ]

let hoist text =
  let definitions = ref [] in
  let slice { Location.loc_start; loc_end; _ } = String.sub (wrapped text) loc_start.pos_cnum (loc_end.pos_cnum - loc_start.pos_cnum) in
  let rec print expr =
    match expr.pmod_desc with
    | Pmod_apply (functor_, argument) ->
        let functor_ = print functor_ in
        Printf.sprintf "%s(%s)" functor_ (print argument)
    | Pmod_structure (_ :: _) ->
        let name = match List.length !definitions with 0 -> "Key" | count -> "Key" ^ string_of_int (count + 1) in
        definitions := Printf.sprintf "module %s = %s\n" name (slice expr.pmod_loc) :: !definitions;
        name
    | _ -> slice expr.pmod_loc
  in
  let path = print (module_expr text) in
  Json.Object [ ("path", String path); ("definitions", Json.strings (List.rev !definitions)) ]

let operands expression =
  match expression.pexp_desc with
  | Pexp_apply ({ pexp_desc = Pexp_ident { txt = Lident "&&"; _ }; _ }, [ (_, a); (_, b) ]) -> [ a; b ]
  | _ -> []

let conjuncts file =
  let spans = ref [] in
  let note { pexp_loc = { loc_start; loc_end; _ }; _ } =
    spans := Json.List [ Int loc_start.pos_cnum; Int loc_end.pos_cnum ] :: !spans
  in
  let expr self expression =
    List.iter (fun operand -> if operands operand = [] then note operand) (operands expression);
    Ast_iterator.default_iterator.expr self expression
  in
  let iterator = { Ast_iterator.default_iterator with expr } in
  iterator.structure iterator (parse file);
  Json.List !spans

(* Constants have another shape in each version of the parse tree. *)
let text_of = function
  | PStr [ { pstr_desc = Pstr_eval (({ pexp_desc = Pexp_constant _; _ } as constant), _); _ } ] -> (
      try Scanf.sscanf (Pprintast.string_of_expression constant) "%S%!" Option.some with Scanf.Scan_failure _ | End_of_file -> None)
  | _ -> None

let applications file =
  let refuse () = raise (Choose.Refused "repok.apply takes a module expression in quotes, as in [@@@repok.apply \"Make(String)\"].") in
  let applied item =
    match item.pstr_desc with
    | Pstr_attribute { attr_name = { txt = "repok.apply"; _ }; attr_payload; _ } -> Some (match text_of attr_payload with Some text -> text | None -> refuse ())
    | _ -> None
  in
  Json.strings (List.filter_map applied (parse file))

let library unit_name =
  let rec from position =
    if position + 2 > String.length unit_name then unit_name
    else if String.sub unit_name position 2 = "__" then String.sub unit_name 0 position
    else from (position + 1)
  in
  from 0

let is_standard name = library name = "Stdlib" || String.starts_with ~prefix:"Camlinternal" name
