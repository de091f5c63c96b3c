$ export STARTED=$PWD/.started
$ survivors() { for pid in $(cat .started); do grep -ls sleep /proc/$pid/cmdline; done; true; }
$ outcome() { repok "$@" --json | json 'r["status"], r["message"]'; return "${PIPESTATUS[0]}"; }
$ repok monitor lib/count.ml > /dev/null 2>&1
## The project's tests end at the time-out, with all that they started.
$ outcome monitor lib/count.ml --run-tests --timeout 12
gave_up Out of time before the project's tests ended. Allow more with --timeout.
[3]
$ survivors; rm .started
## They end too if repok is killed.
$ repok monitor lib/count.ml --run-tests & until [ -s .started ]; do sleep 0.1; done; { kill -KILL $!; wait; } 2>/dev/null
$ for try in $(seq 300); do [ -z "$(survivors)" ] || sleep 0.1; done; survivors; rm .started
## The rules that `init` writes with a time-out work.
$ cp lib/dune .rules; repok init lib/count.ml --timeout 500 > /dev/null; grep -c 'timeout 500' lib/repok.inc
1
$ dune build --root . @lib/runtest 2>/dev/null; cp .rules lib/dune
## The time-out ends a build too, whatever the command.
$ echo '(rule (with-stdout-to slow.ml (system "echo $$ >> $STARTED; exec sleep 1000")))' >> lib/dune; touch .started; before=$(cat lib/dune)
$ for command in infer check monitor init scan; do outcome $command lib/count.ml --timeout 1; done
gave_up Out of time before the work was done. Allow more with --timeout.
gave_up Out of time before the work was done. Allow more with --timeout.
gave_up Out of time before the work was done. Allow more with --timeout.
gave_up Out of time before the work was done. Allow more with --timeout.
gave_up Out of time before the work was done. Allow more with --timeout.
[3]
$ survivors; test "$before" = "$(cat lib/dune)"
## A scan that is cut short is no pass.
$ repok scan Stack Queue Buffer --tests 100000000000 --timeout 6 --json | json 'r["status"], len(r["reports"]), r["message"].split(". ")[1]'
gave_up 3 Time ran out for 3 of them
