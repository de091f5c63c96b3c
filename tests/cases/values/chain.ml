type 'a link = End | Link of { item : 'a; mutable after : 'a link }
type 'a t = { mutable oldest : 'a link; mutable newest : 'a link; mutable count : int }

let create () = { oldest = End; newest = End; count = 0 }

let push t item =
  let link = Link { item; after = End } in
  (match t.newest with End -> t.oldest <- link | Link last -> last.after <- link);
  t.newest <- link;
  t.count <- t.count + 1

let pop t =
  match t.oldest with
  | End -> None
  | Link { item; after } ->
      t.oldest <- after;
      if after == End then t.newest <- End;
      t.count <- t.count - 1;
      Some item
