type t = Null | Bool of bool | Int of int | String of string | List of t list | Object of (string * t) list

let strings texts = List (List.map (fun text -> String text) texts)
let option convert = Option.fold ~none:Null ~some:convert

let print_quoted text =
  let print = function
    | ('"' | '\\' | '\000' .. '\031') as c -> Printf.printf "\\u%04x" (Char.code c)
    | c -> print_char c
  in
  print_char '"';
  String.iter print text;
  print_char '"'

let print_between left right print items =
  print_char left;
  List.iteri
    (fun i item ->
      if i > 0 then print_char ',';
      print item)
    items;
  print_char right

let rec print = function
  | Null -> print_string "null"
  | Bool truth -> print_string (string_of_bool truth)
  | Int number -> print_int number
  | String text -> print_quoted text
  | List items -> print_between '[' ']' print items
  | Object fields -> print_between '{' '}' print_field fields

and print_field (name, value) =
  print_quoted name;
  print_char ':';
  print value
