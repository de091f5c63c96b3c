//! For each construct that the prover knows, a small module with one operation that keeps its invariant and one that does not.

use repok::{Options, ProofOutcome};

/// Proves a module. `bad` must have the `expected` outcome, and every other operation must be proved. `Open` is for a
/// fault that the solver's search for calls cannot reach.
fn check(interface: &str, code: &str, expected: ProofOutcome) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("it.mli"), interface).unwrap();
    std::fs::write(folder.path().join("it.ml"), code).unwrap();
    let mut options = Options::new(folder.path().join("it.ml").display().to_string());
    options.tests = Some(0);
    let report = repok::prove(&options).unwrap();
    assert!(report.proofs.iter().flatten().any(|own| own.operation == "bad"));
    for own in report.proofs.iter().flatten() {
        assert_eq!(own.outcome, if own.operation == "bad" { expected } else { ProofOutcome::Proved }, "{own:?}");
    }
    assert_eq!(report.script.is_some(), expected == ProofOutcome::Refuted);
}

/// Each row is a name, what comes of `bad`, the type that both operations have, the rest of the interface, and the code.
macro_rules! constructs {
    ($($name:ident: $outcome:ident, $ty:literal, $others:literal, $code:expr;)*) => {$(
        #[test]
        fn $name() {
            check(&format!("type t\n{}\nval good : {}\nval bad : {}\n", $others, $ty, $ty), &$code, ProofOutcome::$outcome);
        }
    )*};
}

// Each of these puts a type and its invariant before the code.

fn natural(code: &str) -> String {
    format!("type t = {{ n : int }} let invariant t = t.n >= 0 {code}")
}

fn counted(code: &str) -> String {
    let pile = "type t = { items : int list; count : int } let invariant t = t.count = List.length t.items";
    format!("{pile} let make items = {{ items; count = List.length items }} {code}")
}

fn pair(code: &str) -> String {
    let pair = "type t = { mutable low : int; mutable high : int } let invariant t = t.low <= t.high";
    format!("{pair} let make x = {{ low = x; high = x }} {code}")
}

fn sorted(code: &str) -> String {
    format!(
        "type t = int list let empty = [] let rec invariant = function a :: (b :: _ as rest) -> (a : int) < b && invariant rest | _ -> true {code}"
    )
}

constructs! {
    overflow: Refuted, "int -> t", "", natural("let good x = { n = abs (x / 2) } let bad x = { n = abs x }");
    remainder: Refuted, "int -> int -> t", "", natural("let good x y = { n = max x 0 mod y } let bad x y = { n = x mod max y 0 }");
    bits: Refuted, "int -> t", "", natural("let good x = { n = (x lsr 1) lxor 5 } let bad x = { n = (x asr 1) land lnot 5 }");
    wide_integers: Refuted, "int64 -> t", "",
        natural("let good x = { n = Int64.(to_int (shift_right_logical x 2)) } let bad x = { n = Int64.(to_int (shift_right_logical x 1)) }");
    floats: Refuted, "float -> t", "",
        "type t = { x : float } let invariant t = t.x >= 0. let good x = { x = if x > 0. then x else 0. } let bad x = { x = if x < 0. then 0. else x }";
    variants: Refuted, "int option -> t", "",
        "type t = None' | Up of int | Down of { by : int } let invariant = function Up n | Down { by = n } -> n > 0 | None' -> true
         let good = function Some n when n > 0 -> Up n | Some (-7) -> Down { by = 7 } | _ -> None'
         let bad = function Some n when n > 0 -> Up n | Some (-7 | 0 as n) -> Down { by = -n } | _ -> None'";
    optional_arguments: Refuted, "?n:int -> unit -> t option", "",
        natural("let good ?(n = 1) () = if n < 0 then None else Some { n } let bad ?n () = Some { n = match n with Some n -> max n 0 | None -> -1 }");
    string_lengths: Refuted, "string -> t", "",
        natural("let good s = { n = String.length (s ^ \"/\") - 1 } let bad s = { n = String.length (String.sub s 0 (String.length s / 2)) - 1 }");
    array_lengths: Refuted, "int -> t", "",
        "type t = { cells : int array; last : int } let invariant t = t.last < Array.length t.cells
         let good n = { cells = Array.make n 0; last = n - 1 } let bad n = { cells = Array.make (n / 2) 0; last = n - 1 }";
    exceptions: Refuted, "int -> t", "",
        natural("let check n = if n < 0 then invalid_arg \"n\" else n
                 let good n = try { n = check n } with Invalid_argument _ -> { n = 0 }
                 let bad n = match check n with n -> { n } | exception Invalid_argument _ -> { n }");
    folds: Refuted, "int list -> t", "",
        natural("let good l = List.fold_left (fun t x -> { n = max t.n x }) { n = 0 } l let bad l = List.fold_left (fun t x -> { n = t.n + max 0 x }) { n = 0 } l");
    pure_callbacks: Refuted, "(int -> bool) -> t -> t", "val make : int list -> t",
        counted("let good f t = { t with items = List.map (fun x -> if f x then x else 0) t.items } let bad f t = { t with items = List.filter f t.items }");
    values_for_callbacks: Refuted, "(t -> unit) -> t -> unit", "val make : int list -> t",
        counted("let good f t = f { t with items = List.rev t.items } let bad f t = f { t with items = t.items @ t.items }");
    returned_functions: Open, "int -> int * (unit -> t)", "", natural("let good n = (n, fun () -> { n = max 0 n }) let bad n = (n, fun () -> { n })");
    sequences: Refuted, "int Seq.t -> t", "",
        counted("let good s = Seq.fold_left (fun t x -> { items = x :: t.items; count = t.count + 1 }) (make []) s
                 let bad s = Seq.fold_left (fun t x -> { t with items = x :: t.items }) (make []) s");
    recursion: Refuted, "int -> t -> t", "val empty : t",
        sorted("let rec good x = function y :: rest when y < x -> y :: good x rest | y :: _ as all when y = x -> all | all -> x :: all
                let rec bad x = function y :: rest when y <= x -> y :: bad x rest | all -> x :: all");
    sums: Refuted, "t -> t -> t", "val make : int list -> t",
        "type t = { items : int list; total : int } let sum = List.fold_left ( + ) 0 let invariant t = t.total = sum t.items
         let make items = { items; total = sum items }
         let good a b = { items = a.items @ b.items; total = a.total + b.total } let bad a b = { (good a b) with items = b.items }";
    equal_keys: Refuted, "int -> t -> t", "val empty : t",
        "type t = E | N of t * int * t let empty = E
         let rec within low high = function E -> true | N (l, k, r) -> low <= k && k < high && within low k l && within k high r
         let invariant = within 0 100
         let rec add x = function E -> N (E, x, E) | N (l, k, r) -> if x < k then N (add x l, k, r) else N (l, k, add x r)
         let good x t = if x < 0 || x > 99 then t else add x t
         let bad x = function N (E, k, r) when x = k -> N (N (E, x, E), k, r) | t -> t";
    keys_with_other_data: Refuted, "t -> t", "val make : int -> int -> t",
        "type t = (int * int) list let make a b = if a < b then [ (a, 1); (b, 2) ] else []
         let rec invariant = function [] -> true | (k, n) :: rest -> n <> 0 && List.for_all (fun (j, _) -> (k : int) < j) rest && invariant rest
         let good = List.map (fun (k, n) -> (k, -n)) let bad = List.map (fun (k, n) -> (k, n - 1))";
    sorting: Refuted, "int list -> t", "", sorted("let good = List.sort_uniq Int.compare let bad = List.sort Int.compare");
    ordered_parameters: Refuted, "string -> string -> t", "val invariant : t -> bool",
        "module Make (K : Set.OrderedType) = struct
           type t = { low : K.t; high : K.t }
           let good a b = if K.compare a b > 0 then { low = b; high = a } else { low = a; high = b }
           let bad a b = if K.compare a b < 0 then { low = b; high = a } else { low = a; high = b }
           let invariant t = K.compare t.low t.high <= 0
         end include Make (String)";
    redefined_names: Refuted, "int -> t", "", natural("let good x = { n = max x 0 } let max a b = if a = -77 then a else max a b let bad x = { n = max x 0 }");
    mutable_fields: Refuted, "t -> int -> unit", "val make : int -> t",
        pair("let good t x = if x > t.high then t.high <- x else t.low <- x let bad t x = if x > t.low then t.low <- x");
    half_changed_by_an_exception: Refuted, "t -> int -> unit", "val make : int -> t",
        pair("let check x = if x = 9 then raise Exit let good t x = check x; t.low <- x; t.high <- x let bad t x = t.low <- x; check x; t.high <- x");
    half_changed_in_a_callback: Refuted, "t -> int -> (unit -> unit) -> unit", "val make : int -> t",
        pair("let good t x f = f (); t.low <- x; t.high <- x let bad t x f = t.low <- x; f (); t.high <- x");
    one_value_twice: Refuted, "t -> t -> unit", "val make : int -> t",
        pair("let good a b = b.low <- min_int; a.high <- a.low let bad a b = let low = a.low in b.high <- b.low; b.low <- min_int; a.high <- min a.high b.low; a.low <- min low (if a == b then low else a.high)");
    loops: Refuted, "t -> int -> unit", "val make : int -> t",
        pair("let good t n = for i = 1 to n do t.high <- max t.high i done let bad t n = let i = ref 0 in while !i < n do incr i; t.low <- !i done");
    shared_fields: Open, "t -> unit", "val make : int -> t",
        pair("let last = ref [] let good t = t.low <- t.high let bad t = List.iter (fun old -> old.low <- t.high) !last; last := [ t ]");
    global_state: Open, "unit -> t", "",
        natural("let next = ref 0 let () = decr next let first = !next let good () = incr next; { n = max 0 !next } let bad () = { n = if first < -1 then 0 else first + 1 }");
    unchecked_writes: Open, "t -> int -> t", "val make : unit -> t",
        "type t = { cells : int array } let invariant t = Array.length t.cells = 4 let make () = { cells = Array.make 4 0 }
         let good t i = Array.unsafe_set t.cells (i land 3) 1; t let bad t i = Array.unsafe_set t.cells (i land 7) 1; t";
    casts: Open, "bool -> t", "", natural("let good b = { n = Bool.to_int b } let bad b = { n = Obj.magic (Obj.repr b) }");
}
