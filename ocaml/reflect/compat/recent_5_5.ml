let components = function Types.Ttuple parts -> parts | _ -> []

let package = function
  | Types.Tpackage { pack_path; pack_constraints } -> Some (pack_path, List.map (fun (names, ty) -> (String.concat "." names, ty)) pack_constraints)
  | _ -> None

let dependent = function
  | Types.Tfunctor (label, name, package, result) -> Some (label, Ident.Unscoped.name name, Types.Tpackage package, result)
  | _ -> None

let arguments (call : Typedtree.expression) =
  match call.exp_desc with
  | Texp_apply (_, args) -> List.map (function _, Typedtree.Arg arg -> Some arg | _, Omitted () -> None) args
  | _ -> []

let is_atomic (label : Types.label_declaration) = label.ld_atomic = Atomic
let opened _ = None
let local_module _ = None
