type t = { numbers : (string, int) Hashtbl.t; names : (int, string) Hashtbl.t }

let create () = { numbers = Hashtbl.create 8; names = Hashtbl.create 8 }

let intern t name =
  match Hashtbl.find_opt t.numbers name with
  | Some number -> number
  | None ->
      let number = Hashtbl.length t.numbers in
      Hashtbl.add t.numbers name number;
      Hashtbl.add t.names number name;
      number

let name t number = Hashtbl.find t.names number
