//! Holds the prover's translation to compiled OCaml, on random programs and inputs.
//!
//! The compiler says what each program gives. A module then claims that result, and claims the opposite, once of unknown
//! arguments that equal the inputs and once at its top level. No false claim may be proved, and most true ones must be.

use std::fmt::Write;
use std::process::Command;

use quickcheck::Gen;
use repok::{Options, ProofOutcome};

const PROGRAMS: usize = 60;
const DEPTH: usize = 4;

const PRELUDE: &str = "
type shape = Dot | Line of int | Box of { wide : int; high : int }
type cell = { mutable now : int; first : int }
exception Odd of int
let scale ?(by = 3) ~base x = base + (by * x)
";

const NUMBERS: [&str; 14] = [
    "0",
    "1",
    "(-1)",
    "2",
    "3",
    "7",
    "(-12)",
    "62",
    "255",
    "1000003",
    "max_int",
    "min_int",
    "(max_int - 1)",
    "(1 lsl 40)",
];

/// The forms of an expression. `I` stands for an integer, `B` for a boolean, `L` for a list, `S` for a shape and `K` for a
/// constant.
const INTEGERS: [&str; 36] = [
    "(I + I)",
    "(I - I)",
    "(I * K)",
    "(I * I)",
    "(I / K)",
    "(I mod K)",
    "(I / (I lor 1))",
    "(I mod (I lor 1))",
    "(I land K)",
    "(I land I)",
    "(I lor K)",
    "(I lxor K)",
    "(I lsl 5)",
    "(I lsr 3)",
    "(I asr 61)",
    "(- I)",
    "(abs I)",
    "(max I I)",
    "(compare L L)",
    "(compare S S)",
    "(if B then I else I)",
    "(let x = I in x + x)",
    "(fst (I, B))",
    "(List.length L)",
    "(List.fold_left ( - ) I L)",
    "(match L with [] -> I | [ x ] | _ :: x :: _ -> x)",
    "(match S with Line x when x > 0 -> x | Box { wide = 0; high = x } | Line x -> x + 1 | Box r -> r.wide | Dot -> I)",
    "(try if B then raise (Odd I) else I with Odd x -> x | Division_by_zero -> 5)",
    "(let c = { now = I; first = I } in if B then c.now <- c.now + c.first; { c with first = 0 }.now)",
    "(let r = ref I in for x = 2 downto 1 do r := !r + x done; incr r; !r)",
    "(Int64.to_int (Int64.add (Int64.mul (Int64.of_int I) 4L) 1L))",
    "(Int32.to_int (Int32.of_int I))",
    "(String.length (if B then \"a\\n\" else \"\" ^ \"xyz\"))",
    "(Array.length (Array.make (I land 7) 0))",
    "(scale ~base:I I)",
    "(Option.value (if B then Some I else None) ~default:I)",
];
const BOOLEANS: [&str; 9] = [
    "(I < I)",
    "(I >= I)",
    "(I = I)",
    "(I != I)",
    "(B && B)",
    "(B || not B)",
    "(S = S)",
    "(L < L)",
    "((I, B) > (I, B))",
];
const LISTS: [&str; 5] = ["[]", "[ I ]", "(I :: L)", "(if B then L else L)", "[ I; I ]"];
const SHAPES: [&str; 4] = ["Dot", "(Line I)", "(Box { wide = I; high = I })", "(if B then S else S)"];

/// A random expression over `a` and `b`, of the sort that one of those letters names.
fn expression(random: &mut Gen, sort: &str, depth: usize) -> String {
    let forms: &[&str] = match (sort, depth) {
        ("K", _) => &NUMBERS[1..],
        ("I", 0) => &["a", "b", "a", "b", "K"],
        ("B", 0) => &["(a < b)", "(a = K)", "true"],
        ("L", 0) => &["[]", "[ a; b ]"],
        ("S", 0) => &["Dot", "(Line b)"],
        ("I", _) => &INTEGERS,
        ("B", _) => &BOOLEANS,
        ("L", _) => &LISTS,
        _ => &SHAPES,
    };
    let words = random.choose(forms).unwrap().split_inclusive(|c: char| !c.is_alphanumeric());
    let fill = |word: &str| match word.split_at(word.trim_end_matches(|c: char| !c.is_alphanumeric()).len()) {
        (sort @ ("I" | "B" | "L" | "S" | "K"), rest) => {
            let less = *random.choose(&[1, 1, 2]).unwrap();
            expression(random, sort, depth.saturating_sub(less)) + rest
        }
        _ => word.to_owned(),
    };
    words.map(fill).collect()
}

#[test]
fn no_false_claim_of_a_random_program_is_proved_and_most_true_ones_are() {
    let mut random = Gen::from_size_and_seed(10, 1);
    let folder = tempfile::tempdir().unwrap();
    let mut code = PRELUDE.to_owned();
    let mut inputs = Vec::new();
    for index in 0..PROGRAMS {
        writeln!(code, "let f{index} (a : int) (b : int) : int = {}", expression(&mut random, "I", DEPTH)).unwrap();
        inputs.push([(); 2].map(|()| *random.choose(&NUMBERS).unwrap()));
    }
    let printing: String = inputs
        .iter()
        .enumerate()
        .map(|(index, [a, b])| format!("let () = Printf.printf \"%d\\n\" (f{index} {a} {b})\n"))
        .collect();
    std::fs::write(folder.path().join("real.ml"), code.clone() + &printing).unwrap();
    let built =
        Command::new("ocamlopt").args(["-w", "-a", "real.ml", "-o", "real"]).current_dir(&folder).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let results = String::from_utf8(Command::new(folder.path().join("real")).output().unwrap().stdout).unwrap();
    assert_eq!(results.lines().count(), PROGRAMS);

    let mut interface = "type t\n".to_owned();
    code += "type t = { holds : bool }\nlet invariant t = t.holds\n";
    for (index, (result, [a, b])) in std::iter::zip(results.lines(), &inputs).enumerate() {
        for (truth, relation) in [("true", "="), ("false", "<>")] {
            let claim = format!("f{index} a b {relation} ({result})");
            writeln!(code, "let {truth}_call{index} a b = {{ holds = a <> {a} || b <> {b} || {claim} }}").unwrap();
            writeln!(code, "let {truth}_value{index} = let a = {a} and b = {b} in {{ holds = {claim} }}").unwrap();
            writeln!(interface, "val {truth}_call{index} : int -> int -> t\nval {truth}_value{index} : t").unwrap();
        }
    }
    std::fs::write(folder.path().join("claims.ml"), &code).unwrap();
    std::fs::write(folder.path().join("claims.mli"), interface).unwrap();
    let mut options = Options::new(folder.path().join("claims.ml").display().to_string());
    options.tests = Some(0);
    options.timeout = std::time::Duration::from_secs(300);
    let proofs = repok::prove(&options).unwrap().proofs.unwrap();
    let proved = |prefix: &str| -> Vec<&str> {
        let own = proofs.iter().filter(|own| own.operation.starts_with(prefix) && own.outcome == ProofOutcome::Proved);
        own.map(|own| own.operation.as_str()).collect()
    };
    assert_eq!(proofs.len(), 4 * PROGRAMS);
    assert_eq!(proved("false"), [""; 0], "{code}");
    assert_eq!(proved("true_value").len(), PROGRAMS, "{proofs:#?}\n{code}");
    assert!(proved("true_call").len() > PROGRAMS / 2, "{proofs:#?}");
}
