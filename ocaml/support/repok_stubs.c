/* The way back from OCaml into Rust, the meters of a call, and a safe place for Bigarrays. */

#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <caml/alloc.h>
#include <caml/bigarray.h>
#include <caml/custom.h>
#include <caml/mlvalues.h>
#include <caml/version.h>

/* The runtime's private headers are used only where they can no longer change. */
#if OCAML_VERSION_MAJOR < 5
#define CAML_INTERNALS
#include <caml/codefrag.h>
#include <caml/md5.h>
#endif

/* Set by Rust after loading. */
value (*repok_answerer)(value id, value args);

value repok_answer(value id, value args) { return repok_answerer(id, args); }

/* The words that the current call may still allocate. Rust sets it, and looks at it afterwards. */
intnat repok_fuel = Max_long;

value repok_burn(value words) { return Val_bool(__atomic_sub_fetch(&repok_fuel, Long_val(words), __ATOMIC_RELAXED) < 0); }

/* Rust points these into the page that its parent watches: the number of the current call, the words that it started
   with, and how many global lazy values it has been left to finish. */
uint64_t *repok_calls;
uint64_t *repok_allowance;
uint8_t *repok_lazies;

value repok_current_call(value unit) {
  (void)unit;
  return Val_long(*repok_calls);
}

/* A call that wants more than this is going down an endless stream. */
#define MAX_LAZIES 16

/* Lets the call finish one more lazy value, unless it has had too many. */
value repok_admit_lazy(value unit) {
  (void)unit;
  if (*repok_lazies == MAX_LAZIES) return Val_false;
  ++*repok_lazies;
  return Val_true;
}

/* Gives the call its whole allowance again, and returns the words that this adds. */
value repok_refuel(value unit) {
  (void)unit;
  if (*repok_allowance > (uint64_t)Max_long) return Val_long(0);
  intnat allowance = *repok_allowance;
  return Val_long(allowance - __atomic_exchange_n(&repok_fuel, allowance, __ATOMIC_RELAXED));
}

/* The lowest free descriptor is always the next to be used, so one near the limit is open only if few are left. */
value repok_lacks_descriptors(value unit) {
  (void)unit;
  static struct rlimit limit;
  if (!limit.rlim_cur) getrlimit(RLIMIT_NOFILE, &limit);
  return Val_bool(fcntl(limit.rlim_cur - 8, F_GETFD) != -1);
}

/* Small Bigarrays live in an arena between two inaccessible regions. Code that writes past the end of one, as it may
   through a forged value, then hits another Bigarray or crashes at once, and never reaches repok's own memory. */

#define ARENA (64ul << 20)
#define GUARD (4ul << 30)
#define MARGIN 64
#define SMALL (1ul << 16)

uintnat repok_bigarray_bytes;

static char *arena_allocate(uintnat size) {
  static char *arena;
  static uintnat used;
  if (!arena) {
    arena = mmap(NULL, ARENA + 2 * GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (arena != MAP_FAILED && mprotect(arena + GUARD, ARENA, PROT_READ | PROT_WRITE)) arena = MAP_FAILED;
  }
  uintnat start = __atomic_fetch_add(&used, (size / MARGIN + 2) * MARGIN, __ATOMIC_RELAXED);
  return arena == MAP_FAILED || start + size > ARENA ? NULL : arena + GUARD + start;
}

/* Moves the data of a new Bigarray to the arena. Any other value is left alone. */
value repok_shelter(value array) {
  if (Is_long(array) || Tag_val(array) != Custom_tag || strncmp(Custom_ops_val(array)->identifier, "_bigarr", 7)) return Val_unit;
  struct caml_ba_array *header = Caml_ba_array_val(array);
  uintnat size = caml_ba_byte_size(header);
  char *data = size <= SMALL ? arena_allocate(size) : NULL;
  if (data) {
    memcpy(data, header->data, size);
    free(header->data);
    header->data = data;
    header->flags = (header->flags & ~CAML_BA_MANAGED_MASK) | CAML_BA_EXTERNAL;
  }
  return Val_unit;
}

value repok_bigarray_words(value unit) {
  (void)unit;
  return Val_long(repok_bigarray_bytes / sizeof(value));
}

/* To marshal a closure, the runtime takes a digest of all the code, which costs each process milliseconds. The module
   and its invariant are linked last, so the length and the end of the code tell two objects apart as well. */
#define DIGESTED_BYTES 4096

value repok_abridge_digest(value closure) {
#if OCAML_VERSION_MAJOR < 5
  struct code_fragment *code = caml_find_code_fragment_by_pc((char *)Code_val(closure));
  if (!code || code->digest_status != DIGEST_LATER) return Val_unit;
  uintnat length = code->code_end - code->code_start, digested = length < DIGESTED_BYTES ? length : DIGESTED_BYTES;
  caml_md5_block(code->digest, code->code_end - digested, digested);
  memcpy(code->digest, &length, sizeof length);
  code->digest_status = DIGEST_PROVIDED;
#else
  (void)closure;
#endif
  return Val_unit;
}
