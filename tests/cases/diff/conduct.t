## Each thing that a caller can see is compared. Each change here is in an operation of its own.
$ mkdir new && cp table.ml* new
$ sed -i -e 's/Full t.count/Full 0/; s/failwith "empty"/raise Not_found/; s/List.iter f t.items/List.iter f (List.rev t.items)/' \
>   -e 's/List.to_seq t.items/Seq.map abs (List.to_seq t.items)/; s/item >= least/item > least/; s/(at) <- item/(0) <- item/; s/%d items/%d things/' new/table.ml
$ repok diff table.ml new/table.ml --tests 20000 --json > report.json
$ json '"\n".join(sorted(d["says"] for d in r["differences"]))' < report.json
## A script passes on the old version, and fails on the new one.
$ json '[d["script"] for d in r["differences"] if d["operation"] == "fill"][0]' < report.json | tee script.ml
$ verdict table.mli table.ml script.ml; verdict new/table.mli new/table.ml script.ml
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
