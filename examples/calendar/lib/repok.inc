; Written by `repok init`. `dune test` checks these invariants, and `dune build @repok` infers them again.
(rule (alias runtest) (enabled_if (= %{os_type} Unix)) (deps calendar.cmxs (glob_files *.{invariant,spec}.ml) repok.version)
 (action (run sh -c "command -v repok >/dev/null && exec repok \"$@\"; echo \"Skipped the invariants of $0: repok is not installed.\""
  calendar guard --built %{dep:calendar.cma} bookings.ml)))
(rule (alias repok) (deps calendar.cmxs (glob_files *.{invariant,spec}.ml)) (action (progn (run repok infer bookings.ml --built %{dep:calendar.cma} --invariant bookings.invariant.ml -o bookings.invariant.ml.corrected) (diff? bookings.invariant.ml bookings.invariant.ml.corrected))))
(rule (targets repok.version) (deps (universe)) (action (with-outputs-to repok.version (system "repok --version || exit 0"))))
