$ export REPOK_CACHE_DIR=$PWD/cache
## Concurrent runs share an empty cache.
$ for run in 1 2 3 4; do clauses pile.ml > out$run & done; wait; cat out? | sort | uniq -c
      4   count equals the length of items
      4 invariant
## Damaged entries are built again.
$ for file in cache/*/{subject.so,description.json,reflect,config}; do echo damage > "$file"; done; clauses pile.ml
invariant
  count equals the length of items
## A run that is killed while it builds leaves nothing that a later one trusts.
$ echo '(* changed *)' >> pile.ml
$ for delay in 0.03 0.08 0.15 0.3; do (timeout -s KILL $delay repok infer pile.ml; true) > /dev/null 2>&1; done; clauses pile.ml
invariant
  count equals the length of items
## A changed dependency is noticed.
$ sed -i 's/List.length items/1 + List.length items/' cell.ml; clauses pile.ml
invariant
  count equals 1 more than the length of items
## A compiled module is not compiled again, but its answer is searched for afresh.
$ ls cache > before; repok infer pile.ml --seed 2 --json | json 'r["stats"]["rounds"] > 0'; ls cache | diff - before
True
$ REPOK_CACHE_DIR=$PWD/pile.ml/cache repok infer pile.ml
error: There is no usable cache folder: WORK/pile.ml/cache: not a directory. Set REPOK_CACHE_DIR to a folder that you can write.
[2]
## A copy of the cache has other dates, and is still used.
$ cp -R cache copy && ls -i copy/*/reflect > before && REPOK_CACHE_DIR=$PWD/copy infer pile.ml > /dev/null 2>&1 && ls -i copy/*/reflect | cmp - before
