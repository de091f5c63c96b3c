/* Searches of OCaml's heap, for what OCaml itself cannot list: lazy values under way, and extension constructors.

   A search is breadth-first, and allocates nothing in OCaml's heap, so no block moves while it lasts. */

#include <caml/address_class.h>
#include <caml/memory.h>
#include <caml/mlvalues.h>

/* A search looks at no more blocks than this. What a module names is near the start. */
#define MAX_BLOCKS (1 << 16)
#define SLOT_BITS 17

/* The blocks that have been met, as a hash table, and their slots in the order of meeting. */
static value table[1 << SLOT_BITS];
static uint32_t order[MAX_BLOCKS];
static uintnat count;
/* Another domain may be searching. Then this search finds nothing. */
static char is_busy;

/* For each linked unit, the blocks that hold its top-level values. Both levels end with 0. */
extern value *caml_globals[];

/* The block that a value points to or into, or 0 if it has no fields to follow. */
static value block_of(value v) {
  if (!v || Is_long(v) || !Is_in_value_area(v) || Tag_val(v) >= No_scan_tag || Wosize_val(v) == 0) return 0;
#ifdef Cont_tag
  if (Tag_val(v) == Cont_tag) return 0;
#endif
  return Tag_val(v) == Infix_tag ? v - Infix_offset_val(v) : v;
}

/* A closure starts with pointers to code. */
static mlsize_t first_field(value block) {
  return Tag_val(block) == Closure_tag ? Start_env_closinfo(Closinfo_val(block)) : 0;
}

static void meet(value v) {
  value block = block_of(v);
  if (!block || count == MAX_BLOCKS) return;
  uint32_t slot = (uintnat)block * 0x9e3779b97f4a7c15ul >> (64 - SLOT_BITS);
  while (table[slot] && table[slot] != block) slot = (slot + 1) % (1 << SLOT_BITS);
  if (table[slot]) return;
  table[slot] = block;
  order[count++] = slot;
}

/* The module under study is linked last, so its values go first. */
static void meet_globals(void) {
  uintnat units = 0;
  while (caml_globals[units]) units++;
  while (units--)
    for (value *global = caml_globals[units]; *global; global++) meet(*global);
}

/* Gives [visit] each block that can be reached from the start, which is [Repok_heap.start]. */
static void search(value start, void (*visit)(value block, value *state), value *state) {
  if (__atomic_test_and_set(&is_busy, __ATOMIC_ACQUIRE)) return;
  if (Is_long(start)) meet_globals();
  else meet(start);
  for (uintnat next = 0; next < count; next++) {
    value block = table[order[next]];
    for (mlsize_t i = first_field(block); i < Wosize_val(block) && i < MAX_BLOCKS; i++) meet(Field(block, i));
    visit(block, state);
  }
  while (count) table[order[--count]] = 0;
  __atomic_clear(&is_busy, __ATOMIC_RELEASE);
}

/* OCaml 5 gives a lazy value a tag while it is being forced. OCaml 4 puts [mark] in it. */
value repok_is_forcing(value block, value mark) {
#ifdef Forcing_tag
  (void)mark;
  return Val_bool(Is_block(block) && Tag_val(block) == Forcing_tag);
#else
  return Val_bool(Is_block(block) && Is_in_value_area(block) && Tag_val(block) == Lazy_tag && Field(block, 0) == mark);
#endif
}

static void note_forcing(value block, value *state) {
  if (Is_long(state[0]) && Bool_val(repok_is_forcing(block, state[1]))) state[0] = block;
}

/* The first lazy value that is being forced, or [()]. */
value repok_find_forcing(value start, value mark) {
  value state[] = {Val_unit, mark};
  search(start, note_forcing, state);
  return state[0];
}

/* An object has the same tag, but starts with its methods and not with a name. */
static int is_constructor(value block) {
  if (Tag_val(block) != Object_tag || Wosize_val(block) != 2) return 0;
  value name = Field(block, 0);
  return Is_block(name) && Is_in_value_area(name) && Tag_val(name) == String_tag;
}

static void note_constructor(value block, value *state) {
  mlsize_t found = Long_val(state[0]);
  if (!is_constructor(block) || found == Wosize_val(state[1])) return;
  caml_modify(&Field(state[1], found), block);
  state[0] = Val_long(found + 1);
}

/* Puts the extension constructors in [array], and says how many there are. */
value repok_find_constructors(value start, value array) {
  value state[] = {Val_long(0), array};
  search(start, note_constructor, state);
  return state[0];
}

static void replace_fields(value block, value *state) {
  for (mlsize_t i = first_field(block); i < Wosize_val(block); i++)
    if (Field(block, i) == state[0]) caml_modify(&Field(block, i), state[1]);
}

value repok_replace(value start, value old, value new) {
  value state[] = {old, new};
  search(start, replace_fields, state);
  return Val_unit;
}

/* Unmarshalling gives each constructor a new number. With repok_wrap.c, those that repok unmarshals keep their own. */

int repok_is_wrapped, repok_keeps_numbers;

value repok_keep_numbers(value flag) {
  repok_keeps_numbers = Bool_val(flag);
  return Val_unit;
}

value repok_can_keep_numbers(value unit) {
  (void)unit;
  return Val_bool(repok_is_wrapped);
}
