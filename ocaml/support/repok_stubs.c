/* The way back from OCaml into Rust, and two sources of chance made repeatable. */

#include <string.h>

#include <caml/alloc.h>
#include <caml/mlvalues.h>

/* Set by Rust after loading. */
value (*repok_answerer)(value id, value args);

value repok_answer(value id, value args) { return repok_answerer(id, args); }

/* The linker's --wrap sends calls of the runtime's own functions to those below. */

value __real_caml_create_bytes(value length) __attribute__((weak));

value __wrap_caml_create_bytes(value length) {
  value bytes = __real_caml_create_bytes(length);
  /* Larger ones are never snapshotted, and clearing them would only use up memory. */
  if (Long_val(length) <= 1 << 20) memset(Bytes_val(bytes), 0, Long_val(length));
  return bytes;
}

value __wrap_caml_sys_random_seed(value unit) {
  (void)unit;
  return caml_alloc(1, 0);
}
