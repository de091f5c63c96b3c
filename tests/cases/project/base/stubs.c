#include <caml/mlvalues.h>

value base_step(value unit) { return Val_int(2); }
