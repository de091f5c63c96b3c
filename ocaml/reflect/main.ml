(* An argument that is absent or false is the empty string. *)
let given = function "" -> None | text -> Some text

(* Acts on the flags that change how code is read, and gives the folders of the [-I] flags. *)
let rec directories = function
  | "-open" :: name :: rest ->
      Translate.opened := name :: !Translate.opened;
      directories rest
  | "-ppx" :: command :: rest ->
      Clflags.all_ppx := command :: !Clflags.all_ppx;
      directories rest
  | "-rectypes" :: rest ->
      Clflags.recursive_types := true;
      directories rest
  | "-I" :: dir :: rest -> dir :: directories rest
  | _ -> []

let configure flags =
  let dirs = directories flags in
  Clflags.include_dirs := List.rev dirs;
  Compmisc.init_path ();
  Scope.include_dirs := ("." :: dirs) @ [ Config.standard_library ]

let describe answer name wanted source_unit bare has_spec purpose flags =
  configure flags;
  answer
    {
      Describe.name;
      wanted = given wanted;
      source_unit = given source_unit;
      bare = bare <> "";
      has_spec = has_spec <> "";
      reads_code = purpose <> "";
      compares = purpose = "compare";
    }

let answer = function
  | "describe" :: name :: wanted :: source_unit :: bare :: has_spec :: purpose :: dirs ->
      describe Describe.report name wanted source_unit bare has_spec purpose dirs
  | "usable" :: name :: wanted :: source_unit :: bare :: file :: dirs ->
      describe (fun request -> Describe.usable request file) name wanted source_unit bare "" "" dirs
  | "linked" :: type_name :: names :: flags ->
      configure flags;
      Linked.write ~type_name (String.split_on_char ',' names)
  | "settle" :: name :: dirs -> describe Describe.settle name "" "" "" "" "" dirs
  | "catalog" :: aliases :: flags ->
      configure flags;
      Catalog.of_target ~aliases:(aliases <> "")
  | "archives" :: rest ->
      let archives, flags = List.partition (fun argument -> Filename.check_suffix argument ".cmxa") rest in
      configure flags;
      Catalog.of_archives archives
  | [ "splice"; source; offset; addition; output ] ->
      Syntax.splice ~source ~offset:(int_of_string offset) ~addition ~output;
      Null
  | "expand" :: input :: output :: flags ->
      configure flags;
      Clflags.open_modules := List.filter (( <> ) "Stdlib") !Translate.opened;
      Pparse.write_ast Structure output (Pparse.parse_implementation ~tool_name:"ocamlopt" input);
      Null
  | [ "enclose"; plan; input; output ] ->
      Syntax.enclose ~plan ~input ~output;
      exit 0
  | [ "hoist"; text ] -> Syntax.hoist text
  | [ "conjuncts"; file ] -> Syntax.conjuncts file
  | [ "applications"; file ] -> Syntax.applications file
  | "stubs" :: archives -> Link.installed_stubs archives
  | [ "invocation"; file ] -> Link.invocation file
  | "lacking" :: own :: dirs -> Link.lacking ~dirs:(dirs @ [ Config.standard_library ]) own
  | "link" :: own :: rest ->
      let roots, dirs = List.partition (fun argument -> Filename.check_suffix argument ".cmx") rest in
      Link.inputs ~dirs:(dirs @ [ Config.standard_library ]) ~own roots
  | _ -> raise (Choose.Refused "The reflector was called with the wrong arguments.")

let () =
  ignore (Warnings.parse_options false "-a");
  match answer (List.tl (Array.to_list Sys.argv)) with
  | json -> Json.write stdout json
  | exception Choose.Refused message ->
      prerr_endline message;
      exit 3
  | exception error ->
      Location.report_exception Format.err_formatter error;
      exit 2
