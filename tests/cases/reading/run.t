## A field that the code computes keeps its clause, although one operation leaves it stale.
$ repok infer slug.ml --json | json '[c["says"] for c in r["clauses"]], [f["operation"] for f in r["findings"]]'
['path = path_of title'] ['retitle']
$ appended slug
## The tests that guard a site, on numbers and characters that are no `int`.
$ clauses position.ml; appended position
invariant
  offset >= 0L
  drive >= 'A'
  drive <= 'Z'
## Two tables mirror each other, and nothing is said of how a `Hashtbl.t` is built.
$ clauses symbols.ml; appended symbols
invariant
  each binding of numbers is in names, the other way round
  each binding of names is in numbers, the other way round
## Two strings that are stored as they come need not differ.
$ repok infer link.ml --json | json 'r["clauses"], r["gaps"]'
[] []
## A ceiling that no clause gives is a gap.
$ repok infer alarm.ml --json | json '[c["says"] for c in r["clauses"]], [g["says"] for g in r["gaps"]]'
['seconds is at least 0', 'seconds is a multiple of 60', 'seconds equals to_seconds(the value)'] ['Line 5 writes seconds after a test of its arguments. It was never above 86340, and no clause bounds it.']
## A sealed submodule is part of the representation.
$ clauses ticket.ml; appended ticket
invariant
  serial.count equals the length of issued
  serial.square = serial.count * serial.count
## A package that needs threads is given them.
$ clauses guarded.ml --package threads.posix
invariant
  twice equals 2 times once
  once is at least 0
## How an array starts out is no invariant, so writing to it is no fault.
$ repok scan trail.ml --json | json '[f["says"] for each in r["reports"] for f in each["findings"] + each["questions"] if "Array.make" in f["says"]]'
[]
## A function may write bytes of its own, and the texts that are forged have the code's literals in them.
$ clauses label.ml; appended label
invariant
  parse t = t
## No run goes round this ring, so all that lies before its top is filler. Nothing is said of that.
$ clauses journal.ml | grep -e index -e element
  in every element of lines, z equals width(x, y)
## An operation that may raise Not_found is still held to reading nothing out of bounds.
$ infer choices.ml --json | json '[g["says"] for g in r["gaps"]]'
['find raises an exception on a value that the invariant accepts.']
## A text is held to the operation that checks one.
$ clauses code.ml; appended code
invariant
  of_string t = t
## Nor is how a field starts out, if an operation moves that field alone.
$ repok scan dial.ml | grep '^Tested'
Tested 1 type, with 0 findings.
## A function that only puts a node together leaves the shape to its callers. So each of those has to run.
$ infer pair.ml --json | json 'r["clauses"], [g["says"] for g in r["gaps"]]'
[] ['Some code that writes the type never ran: pair.ml:4.']
