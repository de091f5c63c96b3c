/* Makes the runtime's sources of chance repeatable. A linker with --wrap sends calls of its functions to these. */

#include <stdlib.h>
#include <string.h>

#include <caml/alloc.h>
#include <caml/bigarray.h>
#include <caml/mlvalues.h>

extern uintnat repok_bigarray_bytes;
extern int repok_is_wrapped, repok_keeps_numbers;
value repok_shelter(value array);

__attribute__((constructor)) static void announce(void) { repok_is_wrapped = 1; }

value __real_caml_create_bytes(value length) __attribute__((weak));

value __wrap_caml_create_bytes(value length) {
  value bytes = __real_caml_create_bytes(length);
  /* Larger ones are never snapshotted, and clearing them would only use up memory. */
  if (Long_val(length) <= 1 << 20) memset(Bytes_val(bytes), 0, Long_val(length));
  return bytes;
}

value __real_caml_ba_create(value kind, value layout, value dimensions) __attribute__((weak));

value __wrap_caml_ba_create(value kind, value layout, value dimensions) {
  value array = __real_caml_ba_create(kind, layout, dimensions);
  uintnat size = caml_ba_byte_size(Caml_ba_array_val(array));
  repok_bigarray_bytes += size;
  if (size <= 1 << 20) memset(Caml_ba_data_val(array), 0, size);
  repok_shelter(array);
  return array;
}

value __real_caml_sys_random_seed(value unit) __attribute__((weak));

/* Rust sets the variable to see whether a result depends on chance. */
value __wrap_caml_sys_random_seed(value unit) {
  return getenv("REPOK_TRUE_CHANCE") ? __real_caml_sys_random_seed(unit) : caml_alloc(1, 0);
}

value __real_caml_set_oo_id(value block) __attribute__((weak));

value __wrap_caml_set_oo_id(value block) {
  return repok_keeps_numbers && Wosize_val(block) == 2 ? block : __real_caml_set_oo_id(block);
}
