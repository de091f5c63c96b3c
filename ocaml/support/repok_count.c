/* What a counted copy of a module has run, and what it has compared, since Rust last asked. */

#include <math.h>
#include <stdint.h>
#include <string.h>

#include <caml/address_class.h>
#include <caml/custom.h>
#include <caml/mlvalues.h>

/* As many as the reflector numbers. */
#define CAPACITY 16384

/* The layout of `Event` in rust/exec/trace.rs. */
struct event {
  /* For a comparison, the left operand less the right, where they were closest. */
  double gap;
  uint32_t number;
  /* For a point, how often it ran. For a comparison, a bit for each of less, equal and greater. */
  uint32_t tally;
};

/* `touched` lists the events whose tally is not 0. Domains may race here, and then only lose counts. */
struct events {
  struct event all[CAPACITY];
  uint16_t touched[CAPACITY];
  uint32_t count;
};

static struct events points, comparisons;

static struct event *touch(struct events *events, value number) {
  struct event *event = &events->all[Long_val(number) % CAPACITY];
  if (!event->tally) events->touched[events->count++ % CAPACITY] = Long_val(number) % CAPACITY;
  return event;
}

value repok_reaches(value number) {
  touch(&points, number)->tally++;
  return Val_unit;
}

/* Some strings that were compared and differed, each after its length. */
#define LONGEST_TEXT 63
#define TEXT_BYTES 1024
static unsigned char texts[TEXT_BYTES];
static size_t text_bytes;

static void keep_text(value text) {
  size_t length = caml_string_length(text), start = text_bytes;
  if (length > LONGEST_TEXT || start + 1 + length > TEXT_BYTES) return;
  texts[start] = length;
  memcpy(texts + start + 1, String_val(text), length);
  text_bytes = start + 1 + length;
}

static int has_tag(value block, tag_t tag) { return Is_block(block) && Is_in_value_area(block) && Tag_val(block) == tag; }
static int is_custom(value block, const char *name) { return has_tag(block, Custom_tag) && !strcmp(Custom_ops_val(block)->identifier, name); }

/* Not a number, unless both are numbers or both are strings. */
static double difference(value left, value right) {
  if (Is_long(left) && Is_long(right)) return (double)(Long_val(left) - Long_val(right));
  if (has_tag(left, Double_tag) && has_tag(right, Double_tag)) return Double_val(left) - Double_val(right);
  if (is_custom(left, "_i") && is_custom(right, "_i")) return (double)Int32_val(left) - (double)Int32_val(right);
  if (is_custom(left, "_j") && is_custom(right, "_j")) {
    int64_t exact;
    return __builtin_sub_overflow(Int64_val(left), Int64_val(right), &exact) ? (double)Int64_val(left) - (double)Int64_val(right) : (double)exact;
  }
  if (!has_tag(left, String_tag) || !has_tag(right, String_tag)) return NAN;
  size_t a = caml_string_length(left), b = caml_string_length(right), same = 0;
  while (same < a && same < b && Byte_u(left, same) == Byte_u(right, same)) same++;
  if (same == a && same == b) return 0;
  keep_text(left);
  keep_text(right);
  return same < a && same < b ? (double)Byte_u(left, same) - Byte_u(right, same) : (double)a - (double)b;
}

value repok_compares(value number, value left, value right) {
  double gap = difference(left, right);
  if (isnan(gap)) return Val_unit;
  struct event *event = touch(&comparisons, number);
  if (!event->tally || fabs(gap) < fabs(event->gap)) event->gap = gap;
  event->tally |= gap < 0 ? 1 : gap == 0 ? 2 : 4;
  return Val_unit;
}

/* Moves the events of one kind to `into`, which has room for all, and says how many there were. */
size_t repok_take_events(int are_comparisons, struct event *into) {
  struct events *events = are_comparisons ? &comparisons : &points;
  size_t count = events->count < CAPACITY ? events->count : CAPACITY;
  for (size_t i = 0; i < count; i++) {
    uint16_t number = events->touched[i] % CAPACITY;
    into[i] = events->all[number];
    into[i].number = number;
    events->all[number].tally = 0;
  }
  events->count = 0;
  return count;
}

/* The same for the bytes of the strings. */
size_t repok_take_texts(unsigned char *into) {
  size_t bytes = text_bytes < TEXT_BYTES ? text_bytes : TEXT_BYTES;
  memcpy(into, texts, bytes);
  text_bytes = 0;
  return bytes;
}
