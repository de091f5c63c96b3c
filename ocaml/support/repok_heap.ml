(* A search starts from what the reference holds, or with [None] from every top-level value. *)
type start = Obj.t ref option

external is_forcing : Obj.t -> Obj.t -> bool = "repok_is_forcing" [@@noalloc]
external find_forcing : start -> Obj.t -> Obj.t = "repok_find_forcing" [@@noalloc]
external find_constructors : start -> Obj.t array -> int = "repok_find_constructors" [@@noalloc]
external replace : start -> Obj.t -> Obj.t -> unit = "repok_replace" [@@noalloc]
external keep_numbers : bool -> unit = "repok_keep_numbers" [@@noalloc]
external can_keep_numbers : unit -> bool = "repok_can_keep_numbers" [@@noalloc]

(* What a lazy value holds while it is being forced. *)
let mark =
  let rec probe = lazy (Obj.field (Sys.opaque_identity (Obj.repr probe)) 0) in
  Lazy.force probe

let global_lazy_under_way () =
  let found = find_forcing None mark in
  if Obj.is_block found then Some (fun () -> is_forcing found mark) else None

let max_constructors = 4096

(* The room for a search's results is a global value too, so it is emptied after each. *)
let room = lazy (Array.make max_constructors (Obj.repr ()))

let constructors start =
  let room = Lazy.force room in
  let count = find_constructors start room in
  let found = List.init count (Array.get room) in
  Array.fill room 0 count (Obj.repr ());
  found

let name constructor : string = Obj.obj (Obj.field constructor 0)

(* Where a copy cannot keep its number, constructors go by their names alone. *)
let number constructor : int = if can_keep_numbers () then Obj.obj (Obj.field constructor 1) else 0

let declared = lazy (constructors None)
let last_declared = lazy (List.fold_left (fun last constructor -> max last (number constructor)) 0 (Lazy.force declared))

(* Constructors are numbered in the order of their making, which shifts a little if other units are linked. So a copy
   stands for the nearest of its name, unless it was made after all that the program declares. *)
let declaration copy =
  let distance constructor = abs (number constructor - number copy) in
  let namesakes = List.filter (fun constructor -> name constructor = name copy) (Lazy.force declared) in
  match List.sort (fun a b -> compare (distance a) (distance b)) namesakes with
  | nearest :: _ when number copy <= Lazy.force last_declared -> Some nearest
  | _ -> None

let originals : (string * int, Obj.t) Hashtbl.t = Hashtbl.create 16

(* Of a constructor that some call made, the first copy stands for all. *)
let original copy =
  let key = (name copy, number copy) in
  if not (Hashtbl.mem originals key) then Hashtbl.add originals key (Option.value (declaration copy) ~default:copy);
  Hashtbl.find originals key

let unmarshal text =
  keep_numbers true;
  let value = ref (Fun.protect (fun () -> Marshal.from_string text 0) ~finally:(fun () -> keep_numbers false)) in
  List.iter (fun copy -> replace (Some value) copy (original copy)) (constructors (Some value));
  !value
