open Ast_helper

let name parts = Exp.ident (Location.mknoloc (Option.get (Longident.unflatten parts)))

let report event number operands =
  let args = Exp.constant (Const.int number) :: operands in
  Exp.apply (name [ "Repok_support"; event ]) (List.map (fun arg -> (Asttypes.Nolabel, arg)) args)

(* Reports the operands of a comparison before it is made. The right one is evaluated first, as the compiler has it. *)
let with_operands number (call : Parsetree.expression) =
  let bind variable value body = Exp.let_ Nonrecursive [ Vb.mk (Pat.var (Location.mknoloc variable)) value ] body in
  match call.pexp_desc with
  | Pexp_apply (operator, [ (first, left); (second, right) ]) ->
      let a = name [ "repok_left" ] and b = name [ "repok_right" ] in
      let compared = { call with pexp_desc = Pexp_apply (operator, [ (first, a); (second, b) ]) } in
      bind "repok_right" right (bind "repok_left" left (Exp.sequence (report "compares" number [ a; b ]) compared))
  | _ -> call

(* The body of a method has to stay outermost. *)
let rec inside change (expr : Parsetree.expression) =
  match expr.pexp_desc with Pexp_poly (body, ty) -> { expr with pexp_desc = Pexp_poly (inside change body, ty) } | _ -> change expr

let expr mapper typed =
  let with_mark marks change expr = Option.fold (Marks.find marks typed) ~none:expr ~some:(fun number -> inside (change number) expr) in
  Untypeast.default_mapper.expr mapper typed
  |> with_mark Marks.comparisons with_operands
  |> with_mark Marks.points (fun number -> Exp.sequence (report "reaches" number []))

(* The typer gives every field a quantifier, and OCaml 5 refuses a parse tree with an empty one. *)
let typ mapper typed =
  match Untypeast.default_mapper.typ mapper typed with { ptyp_desc = Ptyp_poly ([], body); _ } -> body | other -> other

let write (unit : Scope.compiled) file =
  Pparse.write_ast Structure file (Untypeast.untype_structure ~mapper:{ Untypeast.default_mapper with expr; typ } unit.code)

(* The flags are the last value in the file, and no part of its digest. *)
let write_interface (unit : Scope.compiled) file =
  let original = Option.get (Scope.find_file unit.name ".cmi") in
  let flags = (Cmi_format.read_cmi original).cmi_flags and source = open_in_bin original and copy = open_out_bin file in
  output_string copy (really_input_string source (in_channel_length source - String.length (Marshal.to_string flags [])));
  output_value copy (List.filter (( <> ) Cmi_format.Opaque) flags);
  close_in source;
  close_out copy
