//! Seeded property tests that cut across rooms, against the real compiler.

use std::ffi::CStr;
use std::path::Path;
use std::time::Duration;

use crate::driver::Options;
use crate::driver::session::Session;
use crate::emit::{self, Given, InvariantForm};
use crate::exec::{NoClient, Sandbox, Special, isolate};
use crate::explore::{Effort, Inspection};
use crate::judge::ClauseStandard;
use crate::lang::{Evaluator, Examples, Heap, Invariant, Kind, MAX_INT, MIN_INT, Plain, Rng, Value};
use crate::load::Module;
use crate::synth::{Learner, Synthesizer};
use crate::verify::Tester;

/// One job here makes thousands of calls, on a machine that other tests share.
const PATIENCE: Duration = Duration::from_secs(20);
const EFFORT: Effort = Effort { calls: 750, longest: 100, property_weight: 0 };

/// The cases about which random terms are made.
const SHAPES: [&str; 12] = [
    "shapes/two_three.ml",
    "shapes/array_heap.ml",
    "shapes/rope.ml",
    "shapes/pairing_heap.ml",
    "shapes/skew_list.ml",
    "shapes/sparse_set.ml",
    "shapes/trie.ml",
    "shapes/min_stack.ml",
    "shapes/weight_tree.ml",
    "shapes/matrix.ml",
    "values/shadows.ml",
    "values/chain.ml",
];

/// A case that has been loaded, and whose pool has been filled.
struct Explored<'a> {
    session: &'a Session<'a>,
    sandbox: &'a dyn Sandbox,
    tester: Tester<'a>,
    heap: Heap,
}

/// Explores a file of `tests/cases`, with any `runtime_parameters` for OCaml, and gives the outcome to `test`.
fn explore(file: &str, effort: Effort, runtime_parameters: Option<&'static CStr>, test: impl FnOnce(Explored<'_>)) {
    let options =
        Options::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(file).display().to_string());
    let module = Module::load(&options.request()).unwrap();
    let session = Session::new(&options, &module).unwrap();
    let mut sandbox = session.sandbox(module.object().unwrap(), &|| Ok(())).unwrap();
    if let Some(parameters) = runtime_parameters {
        sandbox.sandbox.runtime_parameters = parameters;
    }
    let mut tester = session.tester(&sandbox, Inspection::Snapshot, 0);
    let mut heap = Heap::default();
    assert!(tester.explore(&mut heap, effort).unwrap().has_passed(), "{file}");
    test(Explored { session: &session, sandbox: &sandbox, tester, heap });
}

#[test]
fn values_survive_the_trip_with_a_tiny_heap_and_forced_collections() {
    explore(
        "values/zoo.ml",
        EFFORT,
        Some(c"s=256,o=1,O=1000000"),
        |Explored { session, sandbox, tester, mut heap }| {
            let values: Vec<Value> = tester.pool().iter().step_by(2).chain(tester.enumerated()).copied().collect();
            let mut kinds = Vec::new();
            values.iter().for_each(|&value| heap.walk(value, |part| kinds.extend(heap.kind(part))));
            assert!(
                [Kind::Array, Kind::Text, Kind::Float, Kind::Boxed, Kind::Back, Kind::Foreign]
                    .iter()
                    .all(|kind| kinds.contains(kind))
            );
            let main = session.signature.main;
            let churn = session.signature.operations.iter().position(|operation| operation.name == "churn").unwrap();
            let returned = isolate(sandbox, &mut heap, 1, PATIENCE, |subject, heap, _| {
                // All are built before any is read, so that each outlives many collections.
                let built: Vec<_> = values.iter().map(|&value| subject.build(heap, main, value).unwrap()).collect();
                let churn = |handle| {
                    subject
                        .apply(subject.special(Special::Operation(churn)).unwrap(), &[handle], &mut NoClient)
                        .unwrap()
                };
                built.into_iter().map(|handle| subject.snapshot(heap, main, churn(handle)).unwrap()).collect::<Vec<_>>()
            });
            for (sent, returned) in std::iter::zip(values, returned.unwrap().remove(0)) {
                assert_eq!(
                    sent,
                    returned,
                    "{} came back as {}",
                    session.reporter().display(&heap, sent),
                    session.reporter().display(&heap, returned)
                );
            }
        },
    );
}

#[test]
fn exploration_reaches_boundary_integers_and_large_values() {
    let effort = Effort { calls: 30_000, longest: 600, ..EFFORT };
    explore("shapes/weight_tree.ml", effort, None, |Explored { tester, heap, .. }| {
        let mut integers = std::collections::BTreeSet::new();
        tester.pool().iter().for_each(|&value| heap.walk(value, |part| integers.extend(part.as_int())));
        assert!([MIN_INT, MIN_INT + 1, -1, 0, MAX_INT - 1, MAX_INT].iter().all(|boundary| integers.contains(boundary)));
        let largest = tester.pool().iter().map(|&value| heap.size(value)).max();
        assert!(largest > Some(150), "the largest value has size {largest:?}");
    });
}

/// Random terms: clauses that happen to be true of a few values, in random conjunctions.
fn random_invariants(session: &Session<'_>, tester: &Tester<'_>, heap: &mut Heap, rng: &mut Rng) -> Vec<Invariant> {
    let mut invariants = Vec::new();
    for sample in [1, 2, 3, 6, 20, 200] {
        let mut examples = Examples::default();
        examples.add_positives(&(0..sample).filter_map(|_| rng.pick(tester.pool())).collect::<Vec<_>>());
        let grounds = crate::code::Grounds::unread(session.signature);
        let standard = ClauseStandard::new(&session.judge, session.signature, &grounds);
        let mut learner = Learner::new(session.signature, &session.layout, tester.oracle(), &|| true, Some(&standard));
        learner.synthesize(heap, &examples);
        let mut observed = learner.observed(heap, &examples, &Invariant::default());
        observed.clauses.truncate(60);
        let clauses = learner.strongest().and(&observed).clauses;
        for count in [1, 1, 1, 1, 1, 1, 2, 2, 3, 6] {
            let pick = |_| Invariant { clauses: clauses.get(rng.below(clauses.len())).cloned().into_iter().collect() };
            invariants.push((0..count).map(pick).fold(Invariant::default(), |all, one| all.and(&one)));
        }
    }
    invariants
}

/// Gives `test` each of the shapes, with random invariants, and values both reachable and forged.
fn with_random_terms(test: impl Fn(&str, Explored<'_>, &[Invariant], &[Value])) {
    for file in SHAPES {
        explore(file, EFFORT, None, |mut explored| {
            let Explored { session, tester, heap, .. } = &mut explored;
            let mut rng = Rng::new(2);
            let invariants = random_invariants(session, tester, heap, &mut rng);
            let values: Vec<Value> =
                (0..60).flat_map(|_| [rng.pick(tester.pool()), rng.pick(tester.enumerated())]).flatten().collect();
            test(file, explored, &invariants, &values);
        });
    }
}

/// One invariant that runs the next of these each time that it is called. Any of dune's warnings is an error.
fn in_turn(texts: &[String]) -> Given {
    let listed: String =
        texts.iter().map(|text| format!("(let module I = struct\n{text}end in I.invariant);\n")).collect();
    let text = format!(
        "[@@@warning \"@1..3@5..28@30..39@43@46..47@49..57@61..62@67@69\"]\nlet all = [|\n{listed}|]\nlet turn = Stdlib.ref 0\n\
             let invariant t = Stdlib.(incr turn; Array.get all ((!turn - 1) mod Array.length all)) t"
    );
    Given { text: Some(text), form: InvariantForm::Test, exported: false }
}

#[test]
fn the_evaluator_agrees_with_the_compiled_text_of_random_terms() {
    with_random_terms(|file, Explored { session, tester, mut heap, .. }, invariants, values| {
        let texts: Vec<String> =
            invariants.iter().map(|one| emit::invariant(&session.module.description, &session.layout, one)).collect();
        let object = session.module.judged_object(&in_turn(&texts)).unwrap_or_else(|error| panic!("{file}: {error}"));
        let judged = session.sandbox(object, &|| Ok(())).unwrap();
        let compiled = isolate(&judged, &mut heap, 1, PATIENCE, |subject, heap, _| {
            let built = values.iter().map(|&value| subject.build(heap, session.signature.main, value).unwrap());
            let reasons = |handle| invariants.iter().map(|_| subject.judge(handle, &mut NoClient)).collect::<Vec<_>>();
            Plain(built.flat_map(reasons).collect::<Vec<_>>())
        });
        let Plain(reasons) = compiled.unwrap().remove(0);
        let evaluated = Evaluator::new(&session.layout, tester.oracle()).settled(&heap, |evaluator, heap| {
            let pairs = values.iter().flat_map(|&value| invariants.iter().map(move |invariant| (value, invariant)));
            pairs.map(|(value, invariant)| evaluator.accepts(heap, invariant, value)).collect::<Vec<_>>()
        });
        assert!(evaluated.contains(&true) && evaluated.contains(&false), "{file}");
        for (index, (reason, is_accepted)) in std::iter::zip(reasons, evaluated).enumerate() {
            // An invariant that returns `false` gives an empty reason. Any other reason means that it did not return.
            let expected = if is_accepted { None } else { Some("") };
            assert_eq!(
                reason.as_deref(),
                expected,
                "on {}:\n{}",
                session.reporter().display(&heap, values[index / texts.len()]),
                texts[index % texts.len()]
            );
        }
    });
}

#[test]
fn a_panel_finds_the_same_broken_clauses_as_testing_each_alone() {
    with_random_terms(|file, Explored { session, tester, heap, .. }, invariants, values| {
        let clauses: Vec<_> = invariants.iter().flat_map(|invariant| invariant.clauses.clone()).collect();
        let answers = Evaluator::new(&session.layout, tester.oracle()).settled(&heap, |evaluator, heap| {
            let mut panel = evaluator.panel_of(&clauses);
            let both = |&value: &Value| {
                let one_by_one: Vec<_> =
                    (0..clauses.len()).filter(|&at| !evaluator.holds(heap, &clauses[at], value)).collect();
                let at_once: Vec<_> = evaluator.broken(heap, &mut panel, value).ones().collect();
                (one_by_one, at_once)
            };
            values.iter().map(both).collect::<Vec<_>>()
        });
        for (one_by_one, at_once) in answers {
            assert_eq!(one_by_one, at_once, "{file}");
        }
    });
}
