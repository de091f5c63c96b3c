type t = Gap | Span of { earlier : t; first : int; last : int; later : t; covered : int }

let empty = Gap
let covered = function Gap -> 0 | Span { covered; _ } -> covered
let span earlier first last later = Span { earlier; first; last; later; covered = last - first + 1 + covered earlier + covered later }

let rec add first last = function
  | _ when first < 0 || last < first || last > 100_000 -> invalid_arg "Spans.add"
  | Gap -> span Gap first last Gap
  | Span own when last < own.first -> span (add first last own.earlier) own.first own.last own.later
  | Span own when first > own.last -> span own.earlier own.first own.last (add first last own.later)
  | overlapping -> overlapping
