## Correct modules pass, and what is not tried in them is said.
$ for file in level.ml pile.ml; do repok check $file --tests 20000 --json | json 'r["status"], r["hazards"], r["unexercised"], [s["operation"] for s in r["skipped"]]'; done
holds [] [] ['makef']
holds [] [] []
## A fault behind each way out is blamed on its operation, by a script that fails only on the faulty module.
$ mkdir bad && cp level.mli pile.mli bad
$ faulty() {
>   sed -E "s/(make|set) \(\* $2 \*\)/broken/" $1.ml > bad/$1.ml
>   repok check bad/$1.ml --json > report.json; script < report.json > /dev/null
>   echo "$(json '"{operation}, at {position}".format(**r["blame"])' < report.json): $(verdict bad/$1.ml{i,} script.ml), else $(verdict $1.ml{i,} script.ml)"
> }
$ for place in ref field array queue kept exported sequence list callback stream generator counter format; do faulty level $place; done
decr, at the field contents of the 1st argument, after the call: fails, else passes
charge, at the field balance of the 1st argument, after the call: fails, else passes
fill, at an element of the 1st argument, after the call: fails, else passes
enqueue, at an element of the 1st argument, after the call: fails, else passes
tick, at the field contents of another live value: fails, else passes
select, at the field contents of current, after the call: fails, else passes
count, at an element of the result: fails, else passes
copies, at an element of the result: fails, else passes
iter, at the 1st argument of the 1st argument: fails, else passes
stream, at the 1st component of the result of ... of the 2nd component of the result: fails, else passes
generator, at the result of the result: fails, else passes
counter, at the result of the result: fails, else passes
makef, at the result: fails, else passes
$ for place in undo checkpoint handle kept format cursor; do faulty pile $place; done
subscribe, at the 1st argument, after the call: fails, else passes
checkpoint, at the 1st argument, after the call: fails, else passes
handle, at the 1st argument, after the call: fails, else passes
reset, at another live value: fails, else passes
clearf, at the 1st argument, after the call: fails, else passes
Cursor.delete, at another live value: fails, else passes
