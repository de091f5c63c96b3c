## Every operation is called, whatever it takes, and one that multiplies sizes does not starve the rest.
$ repok check tally.ml --json | json 'r["status"], r["skipped"], r["unexercised"], min(r["stats"]["tests"].values()) > 500'
holds [] ['reject'] True
## A fault behind each kind of argument, and each way out, is blamed on its operation by a script that shows it.
$ mkdir bad && cp tally.mli bad
$ for place in phantom foreign package generator nan container exception formatter callback submodule; do
>   sed "s/make (\* $place \*)/broken/" tally.ml > bad/tally.ml
>   repok check bad/tally.ml --json > report.json; script < report.json > /dev/null
>   echo "$place: $(json 'r["blame"]["operation"]' < report.json) $(verdict bad/tally.ml{i,} script.ml), and the correct one $(verdict tally.ml{i,} script.ml)"
> done
phantom: tail fails, and the correct one passes
foreign: of_buffer fails, and the correct one passes
package: of_source fails, and the correct one passes
generator: of_generator fails, and the correct one passes
nan: of_float fails, and the correct one passes
container: by_parity fails, and the correct one passes
exception: reject fails, and the correct one passes
formatter: print fails, and the correct one passes
callback: bind fails, and the correct one passes
submodule: Infix.++ fails, and the correct one passes
## Writes through a forged value damage memory. The report is the same every time, and blames no call.
$ infer slice.ml --json > first.json; infer slice.ml --json | cmp - first.json
$ json 'r["hazards"], r["findings"], [c["says"] for c in r["clauses"]]' < first.json
[] [] ['from is at least 0', 'length is at least 0', 'length is at most the length of bytes minus from']
## Links that mirror each other, around a cycle.
$ clauses circle.ml
invariant
  in every node, left.right is physically this node
