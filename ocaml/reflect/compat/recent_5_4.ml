let components = function Types.Ttuple parts -> parts | _ -> []

let package = function
  | Types.Tpackage { pack_path; pack_cstrs } -> Some (pack_path, List.map (fun (names, ty) -> (String.concat "." names, ty)) pack_cstrs)
  | _ -> None

let dependent _ = None

let arguments (call : Typedtree.expression) =
  match call.exp_desc with
  | Texp_apply (_, args) -> List.map (function _, Typedtree.Arg arg -> Some arg | _, Omitted () -> None) args
  | _ -> []

let is_atomic (label : Types.label_declaration) = label.ld_atomic = Atomic

let opened (expression : Typedtree.expression) =
  match expression.exp_desc with Texp_open ({ open_expr = { mod_desc = Tmod_ident _; _ }; _ }, body) -> Some body | _ -> None

let local_module (expression : Typedtree.expression) =
  match expression.exp_desc with Texp_letmodule (Some ident, _, _, bound, body) -> Some (ident, bound, body) | _ -> None
