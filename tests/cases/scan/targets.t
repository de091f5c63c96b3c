## Each type once, in submodules and behind functors, and no false alarm.
$ repok scan sound.ml --json | json 'r["status"], *(" ".join(each["target"]) for each in r["reports"]), *(e["operation"] + " is excused" for each in r["reports"] for e in each.get("excused", [])), sep="\n"'
holds
sound.ml --module Network --type t
sound.ml --module Pairing --type t
sound.ml --module Slots --type t
sound.ml --module Unique --type t
sound.ml --module Counts --type t
sound.ml --module Layers --type t
of_ordered is excused
## With no target it takes the project, from any folder of it, and leaves out the executables.
$ cp -R "$PROJECT/examples/calendar" . && (cd calendar/bin && repok scan)
type                   clauses  gaps  modelled  hazards  questions  findings
../lib/bookings.ml: t        3     0       0/4        0          0         0
not modelled: ../lib/bookings.ml: t: book, cancel, count, empty
Tested 1 type, with 0 findings.
To see an invariant, with its gaps and hazards: repok infer ../lib/bookings.ml --type t
$ (cd / && repok scan)
error: There is no dune project here. Give scan a file, a folder, a module, or --package NAME.
[2]
$ mkdir nothing; repok scan nothing
Nothing could be tested: there is no abstract type.
[3]
$ repok scan --package no-such-package
error: ocamlfind: Package `no-such-package' not found
Install the package, or see `ocamlfind list` for the names that --package takes.
[2]
## The modules of a wrapped library are found through their aliases.
$ repok scan --package stdlib --tests 100000000000 --timeout 5 --json | json 'r["status"], [name for name in ("Stack", "Set.Make", "Hashtbl.Make", "Obj") if any(each["target"][0] == name for each in r["reports"])]'
gave_up ['Stack', 'Set.Make', 'Hashtbl.Make']
## A file that does not compile does not stop the others.
$ mkdir mixed; cp ladder.ml* mixed; echo 'type t' > mixed/broken.mli; echo 'type t = nothing' > mixed/broken.ml; repok scan mixed | grep '^not tested\|^Tested'
not tested: mixed/broken.ml: Unbound type constructor [..]nothing[..].
Tested 1 of 2 types, with 1 finding.
## Ctrl-C prints what is done.
$ timeout --foreground -s INT --preserve-status 4 repok scan Stack Queue Buffer Hashtbl Set.Make Map.Make Format --tests 100000000 --json | json 'r["status"], r["message"].split()[0]'
gave_up Interrupted.
