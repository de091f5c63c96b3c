## Each misdeed is put down to the call that did it, and the search goes on.
$ repok infer wild.ml --package unix --json > report.json
$ json 'r["status"], r["clauses"][0]["says"], r["unexercised"]' < report.json
invariant count equals the length of items ['ask']
$ json '"\n".join(sorted({h["operation"] + " " + h["kind"].split(" (")[0] for h in r["hazards"]}))' < report.json
crash crashes with SIGSEGV
doze does not return
hoard runs out of memory
insist fails an assertion or a match
overflow overflows the stack
quit exits with code 7
spin does not return
$ json '[h["script"] for h in r["hazards"] if h["operation"] == "quit"][0]' < report.json
let () =
  let v1 = Wild.add 1 Wild.empty in
  Wild.quit v1

$ repok infer wild.ml --package unix --strict --skip spin --skip doze --json | json 'r["status"], "script" in r'
violation True
