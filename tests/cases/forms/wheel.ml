type 'a spoke = { item : 'a; mutable before : 'a spoke; mutable after : 'a spoke }
type 'a t = { mutable top : 'a spoke option; mutable count : int }

let create () = { top = None; count = 0 }
let count wheel = wheel.count
let turn wheel = wheel.top <- Option.map (fun top -> top.after) wheel.top

let add item wheel =
  wheel.count <- wheel.count + 1;
  match wheel.top with
  | None ->
      let rec only = { item; before = only; after = only } in
      wheel.top <- Some only
  | Some top ->
      let last = { item; before = top.before; after = top } in
      top.before.after <- last;
      top.before <- last

let take wheel =
  let detach top =
    top.before.after <- top.after;
    top.after.before <- top.before;
    wheel.top <- (if top.after == top then None else Some top.after);
    wheel.count <- wheel.count - 1;
    top.item
  in
  Option.map detach wheel.top
