(* A ppx that is its own driver, and turns [%zero] into 0. *)
let main () =
  let arguments = Array.to_list Sys.argv in
  let rec after flags = function a :: b :: _ when List.mem a flags -> b | _ :: rest -> after flags rest | [] -> raise Not_found in
  let output = after [ "-o" ] arguments and input = after [ "--impl"; "--intf" ] arguments in
  let expr self (e : Parsetree.expression) =
    match e.pexp_desc with
    | Pexp_extension ({ txt = "zero"; _ }, _) -> Ast_helper.(Exp.constant ~loc:e.pexp_loc (Const.int 0))
    | _ -> Ast_mapper.default_mapper.expr self e
  in
  let mapper = { Ast_mapper.default_mapper with expr } in
  if Filename.check_suffix input ".mli" then Pparse.write_ast Signature output (Pparse.parse_interface ~tool_name:"zero" input)
  else Pparse.write_ast Structure output (mapper.structure mapper (Pparse.parse_implementation ~tool_name:"zero" input))
