## Each thing that a caller can see is compared. Each change here is in an operation of its own.
$ mkdir new && cp table.ml* new
$ sed -i -e 's/Full t.count/Full 0/; s/failwith "empty"/raise Not_found/; s/List.iter f t.items/List.iter f (List.rev t.items)/' \
>   -e 's/List.to_seq t.items/Seq.map abs (List.to_seq t.items)/; s/item >= least/item > least/; s/(at) <- item/(0) <- item/; s/%d items/%d things/' new/table.ml
$ repok diff table.ml new/table.ml --tests 20000 --json > report.json
[1]
$ json '"\n".join(sorted(d["says"] for d in r["differences"]))' < report.json
add raises Full(0), where the old version raises Full(6).
fill leaves argument 2 as [| 0; 1 |], where the old version leaves argument 2 as [| 0; 0 |].
first raises Not_found, where the old version raises Failure.
iter calls its function on [ 1; 0 ], where the old version calls its function on [ 0; 1 ]. Only the order differs.
print gives "0 things", where the old version gives "0 items".
to_seq gives [ 1 ], where the old version gives [ -1 ].
what finder_from returns gives false, where the old version gives true.
## A script passes on the old version, and fails on the new one.
$ json '[d["script"] for d in r["differences"] if d["operation"] == "fill"][0]' < report.json | tee script.ml
let () =
  let v1 = Table.create () in
  Table.add v1 0;
  Table.add v1 0;
  let v2 = [| 0; 1 |] in
  Table.fill v1 v2;
  assert (v2 = [| 0; 0 |])

$ verdict table.mli table.ml script.ml; verdict new/table.mli new/table.ml script.ml
passes
fails
## Another representation and another message are no difference. The report says what it left out.
$ cat > new/table.ml <<'END'
> type t = int Stack.t
> exception Full of int
> let create = Stack.create
> let add t item = if Stack.length t = 6 then raise (Full 6) else Stack.push item t
> let length t = if Stack.length t > 6 then
>   assert false else Stack.length t
> let first t = if Stack.is_empty t then failwith "Table.first" else Stack.top t
> let iter = Stack.iter
> let to_seq = Stack.to_seq
> let clear = Stack.clear
> END
$ sed -i '/finder_from\|fill/d; s/^val print.*/val clear : t -> unit/' new/table.mli
$ repok diff table.ml new/table.ml --tests 5000
Found no difference in Table.
added: clear
removed: finder_from, fill, print
Compared [..] calls of 6 operations, with seed 1. Changed lines that ran: new/table.ml:3-10.
