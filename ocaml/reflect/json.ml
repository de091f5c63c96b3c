type t = Null | Bool of bool | Int of int | String of string | List of t list | Object of (string * t) list

let strings texts = List (List.map (fun text -> String text) texts)
let ints numbers = List (List.map (fun number -> Int number) numbers)
let option convert = Option.fold ~none:Null ~some:convert

let write_quoted out text =
  let write = function ('"' | '\\' | '\000' .. '\031') as c -> Printf.fprintf out "\\u%04x" (Char.code c) | c -> output_char out c in
  output_char out '"';
  String.iter write text;
  output_char out '"'

let write_between out left right write items =
  output_char out left;
  List.iteri
    (fun i item ->
      if i > 0 then output_char out ',';
      write out item)
    items;
  output_char out right

let rec write out = function
  | Null -> output_string out "null"
  | Bool truth -> output_string out (string_of_bool truth)
  | Int number -> output_string out (string_of_int number)
  | String text -> write_quoted out text
  | List items -> write_between out '[' ']' write items
  | Object fields -> write_between out '{' '}' write_field fields

and write_field out (name, value) =
  write_quoted out name;
  output_char out ':';
  write out value
