type t =
  | Any
  | Char
  | List of int
  | Array of int
  | Unboxed of int
  | Data of string array * (string * (string * int) array) array

(* The most characters of a value that are printed. *)
let longest = 400

let to_string shapes value =
  let out = Buffer.create 64 in
  let add text =
    Buffer.add_string out text;
    if Buffer.length out > longest then raise Exit
  in
  let each left separator right count print =
    add left;
    for i = 0 to count - 1 do
      if i > 0 then add separator;
      print i
    done;
    add right
  in
  let has_fields value = Obj.tag value < Obj.closure_tag - 1 || Obj.tag value = Obj.double_array_tag in
  let field value i =
    if Obj.tag value = Obj.double_array_tag then Obj.repr (Obj.double_field value i) else Obj.field value i in
  let rec print ~nested shape value =
    let number : int = if Obj.is_int value then Obj.obj value else -1 in
    match shapes.(shape) with
    | Unboxed inner -> print ~nested inner value
    | Char when 0 <= number && number < 256 -> add (Printf.sprintf "%C" (Char.chr number))
    | Data (constants, _) when 0 <= number && number < Array.length constants -> add constants.(number)
    | List _ when Obj.is_int value -> add "[]"
    | _ when Obj.is_int value -> add (Printf.sprintf (if nested && number < 0 then "(%d)" else "%d") number)
    | _ when Obj.tag value = Obj.string_tag -> add (Printf.sprintf "%S" (Obj.obj value))
    | _ when Obj.tag value = Obj.double_tag -> add (Printf.sprintf "%F" (Obj.obj value))
    | List element -> cells "[ " element value
    | Array element when has_fields value ->
        each "[| " "; " " |]" (Obj.size value) (fun i -> print ~nested:false element (field value i))
    | Data (_, blocks) when has_fields value -> (
        match blocks.(if Obj.tag value = Obj.double_array_tag then 0 else Obj.tag value) with
        | name, fields when Array.length fields = Obj.size value -> block ~nested name fields value
        | _ | (exception Invalid_argument _) -> add "<abstr>")
    | _ -> add "<abstr>"
  and cells before element value =
    if Obj.is_block value && Obj.tag value = 0 && Obj.size value = 2 then begin
      add before;
      print ~nested:false element (Obj.field value 0);
      cells "; " element (Obj.field value 1)
    end
    else add " ]"
  and block ~nested name fields value =
    let count = Array.length fields and bracket = nested && name <> "" in
    let part ~nested i = print ~nested (snd fields.(i)) (field value i) in
    let labelled i =
      add (fst fields.(i) ^ " = ");
      part ~nested:false i
    in
    add ((if bracket then "(" else "") ^ if name = "" then "" else name ^ " ");
    if fst fields.(0) <> "" then each "{ " "; " " }" count labelled
    else if count = 1 then part ~nested:true 0
    else each "(" ", " ")" count (part ~nested:false);
    if bracket then add ")"
  in
  match print ~nested:false 0 value with () -> Buffer.contents out | exception Exit -> Buffer.sub out 0 longest ^ " ..."

(* A shape reduced to the fields that lead to more blocks. *)
type probe = { mutable kind : kind }

and kind =
  | Stop
  | Slots of probe
  | One of int * probe
  | Tree of int * int  (** Two fields of the same shape as the block. This is the hot case. *)
  | Tagged of (int * probe) list array

let probe shapes =
  let probes = Array.map (fun _ -> { kind = Stop }) shapes in
  let rec resolve shape = match shapes.(shape) with Unboxed inner -> resolve inner | _ -> shape in
  let has_blocks shape = match shapes.(resolve shape) with Any | Char | Data (_, [||]) -> false | _ -> true in
  let links fields =
    List.filter_map
      (fun (i, shape) -> if has_blocks shape then Some (i, probes.(resolve shape)) else None)
      (List.mapi (fun i shape -> (i, shape)) fields)
  in
  let single index fields =
    match links fields with
    | [ (i, a) ] -> One (i, a)
    | [ (i, a); (j, b) ] when a == probes.(index) && b == a -> Tree (i, j)
    | links -> Tagged [| links |]
  in
  let kind index = function
    | Any | Char | Unboxed _ -> Stop
    | Array element -> Slots probes.(resolve element)
    | List element -> single index [ element; index ]
    | Data (_, [| (_, fields) |]) -> single index (List.map snd (Array.to_list fields))
    | Data (_, blocks) -> Tagged (Array.map (fun (_, fields) -> links (List.map snd (Array.to_list fields))) blocks)
  in
  Array.iteri (fun index shape -> probes.(index).kind <- kind index shape) shapes;
  probes.(resolve 0)

(* Typed as an array of pointers, so that reading it needs no test for flat floats. *)
let[@inline] child value i = Obj.repr (Array.unsafe_get (Obj.obj value : probe array) i)

(* Each of these gives what is left of [room] after counting a value's blocks; negative once it runs out. *)
let rec tree room i j value =
  let first = child value i and second = child value j in
  let room = if Obj.is_int first || room <= 0 then room - 1 else tree (room - 1) i j first in
  if Obj.is_int second || room < 0 then room else tree room i j second

let rec count room probe value =
  match probe.kind with
  | Tree (i, j) -> tree room i j value
  | One (i, a) -> next (room - 1) a (child value i)
  | Stop -> room
  | Slots element -> slots (room - Obj.size value) element value (if element.kind == Stop then 0 else Obj.size value)
  | Tagged cases ->
      let tag = Obj.tag value in
      let links = if tag < Array.length cases then cases.(tag) else [] in
      List.fold_left (fun room (i, a) -> next room a (child value i)) (room - 1) links

and next room probe value = if Obj.is_int value || room < 0 then room else count room probe value
and slots room element value i =
  if i = 0 || room < 0 then room else slots (next room element (child value (i - 1))) element value (i - 1)

(* The most blocks and array slots of a value that is checked at every crossing. *)
let small = 12

(* Whether a tree starts with so many full levels. Four have 15 blocks, which is not small. The tests are written out,
   since loads that do not wait for each other are quickest. *)
let[@inline] has_two i j value = Obj.is_block value && Obj.is_block (child value i) && Obj.is_block (child value j)
let[@inline] has_three i j value = Obj.is_block value && has_two i j (child value i) && has_two i j (child value j)
let[@inline] has_four i j value = Obj.is_block value && has_three i j (child value i) && has_three i j (child value j)

let[@inline] is_small probe value =
  match probe.kind with Tree (i, j) when has_four i j value -> false | _ -> next small probe value >= 0

(* OCaml 5 gives this tag to a lazy value while it is being forced. *)
let forcing_tag = 244
let is_scanned tag = tag < forcing_tag || tag = Obj.forward_tag

(* A block is marked as counted by a token in its first field, which is put back at the end. That is safe only where
   nothing else can run meanwhile, as in JavaScript. *)
let count_by_marking value =
  let token = Obj.repr (ref ()) in
  let rec visit words marked = function
    | [] ->
        List.iter (fun (block, first) -> Obj.set_field block 0 first) marked;
        words
    | value :: rest when is_scanned (Obj.tag value) && Obj.size value > 0 && Obj.field value 0 != token ->
        let first = Obj.field value 0 and rest = List.rev_append (List.init (Obj.size value) (Obj.field value)) rest in
        Obj.set_field value 0 token;
        visit (words + 1 + Obj.size value) ((value, first) :: marked) rest
    | value :: rest when Obj.tag value = Obj.double_array_tag -> visit (words + 1 + Obj.size value) marked rest
    | _ :: rest -> visit words marked rest
  in
  visit 0 [] [ value ]

let scratch = Bytes.create 64

let words value =
  match Sys.backend_type with
  (* js_of_ocaml's [Obj.reachable_words] is always 0. *)
  | Other _ -> count_by_marking value
  | Native | Bytecode ->
      (* OCaml 4.13 counts with the flags of the latest call of [Marshal], and crashes if those had [No_sharing]. *)
      ignore (Marshal.to_buffer scratch 0 (Bytes.length scratch) () []);
      Obj.reachable_words value

let is_delayed value =
  (* The fuel runs out only on a cycle or on much sharing, of which nothing is then known. *)
  let rec search fuel = function
    | [] -> false
    | value :: rest ->
        let tag = Obj.tag value in
        if tag = Obj.lazy_tag || tag = forcing_tag || fuel = 0 then true
        else if is_scanned tag then
          search (fuel - 1) (List.rev_append (List.init (Obj.size value) (Obj.field value)) rest)
        else search fuel rest
  in
  search (4 * (words value + small)) [ value ]
