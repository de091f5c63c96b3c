open Parsetree

let parse file = Pparse.parse_implementation ~tool_name:"repok" file

let splice ~source ~offset ~addition ~output =
  let addition = parse addition in
  let structure = parse source in
  let module_expr self expr =
    match expr.pmod_desc with
    | Pmod_structure items when expr.pmod_loc.loc_start.pos_cnum = offset ->
        { expr with pmod_desc = Pmod_structure (items @ addition) }
    | _ -> Ast_mapper.default_mapper.module_expr self expr
  in
  let mapper = { Ast_mapper.default_mapper with module_expr } in
  Pparse.write_ast Structure output (if offset < 0 then structure @ addition else mapper.structure mapper structure)

let read_line file =
  let channel = open_in_bin file in
  Fun.protect (fun () -> input_line channel) ~finally:(fun () -> close_in channel)

(* [parse] would run the rewriters that the compiler has told of, which include this one. *)
let parse_text file =
  let channel = open_in_bin file in
  Fun.protect (fun () -> Parse.implementation (Lexing.from_channel channel)) ~finally:(fun () -> close_in channel)

let enclose ~plan ~input ~output =
  let rec stem file = if Filename.extension file = "" then file else stem (Filename.remove_extension file) in
  let around ~source structure number =
    let file extension = Filename.concat plan (string_of_int number ^ extension) in
    match if stem (read_line (file ".source")) = stem source then parse_text (file ".ml") else [] with
    | ({ pstr_desc = Pstr_module hole; _ } as first) :: rest ->
        let pmb_expr = { hole.pmb_expr with pmod_desc = Pmod_structure structure } in
        { first with pstr_desc = Pstr_module { hole with pmb_expr } } :: rest
    | _ -> structure
  in
  let structure _ structure =
    let source = !Location.input_name and numbers = List.init (Array.length (Sys.readdir plan) / 2) Fun.id in
    if Ast_mapper.tool_name () = "ocamldep" then structure else List.fold_left (around ~source) structure numbers
  in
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

let library unit_name =
  let rec from position =
    if position + 2 > String.length unit_name then unit_name
    else if String.sub unit_name position 2 = "__" then String.sub unit_name 0 position
    else from (position + 1)
  in
  from 0
