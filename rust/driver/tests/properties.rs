//! Seeded property tests that cut across rooms, against the real compiler.

use std::path::Path;
use std::time::Duration;

use crate::driver::Options;
use crate::driver::session::Session;
use crate::emit::{self, Given, InvariantForm};
use crate::exec::{NoClient, Special, isolate};
use crate::explore::Effort;
use crate::explore::Inspection;
use crate::judge::ClauseStandard;
use crate::lang::{Evaluator, Examples, Heap, Invariant, Kind, MAX_INT, MIN_INT, Rng, Value};
use crate::load::Module;
use crate::synth::{Learner, Synthesizer};
use crate::verify::Tester;

/// One job here makes thousands of calls, on a machine that other tests share.
const PATIENCE: Duration = Duration::from_secs(20);
const EFFORT: Effort = Effort { calls: 750, longest: 100, property_weight: 0 };

fn load(file: &str) -> (Options, Module) {
    let options =
        Options::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(file).display().to_string());
    let module = Module::load(&options.request()).unwrap();
    (options, module)
}

#[test]
fn values_survive_the_trip_with_a_tiny_heap_and_forced_collections() {
    let (options, module) = load("values/zoo.ml");
    let (session, limits, mut heap) = (Session::new(&options, &module).unwrap(), || Ok(()), Heap::default());
    let mut sandbox = session.sandbox(module.object().unwrap(), &limits).unwrap();
    sandbox.sandbox.runtime_parameters = c"s=256,o=1,O=1000000";
    let mut tester = session.tester(&sandbox, Inspection::Snapshot, 0);
    assert!(tester.explore(&mut heap, EFFORT).unwrap().has_passed());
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
    let returned = isolate(&sandbox, &mut heap, 1, PATIENCE, |subject, heap, _| {
        // All are built before any is read, so that each outlives many collections.
        let built: Vec<_> = values.iter().map(|&value| subject.build(heap, main, value).unwrap()).collect();
        let churn = |handle| {
            subject.apply(subject.special(Special::Operation(churn)).unwrap(), &[handle], &mut NoClient).unwrap()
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
}

#[test]
fn exploration_reaches_boundary_integers_and_large_values() {
    let (options, module) = load("shapes/weight_tree.ml");
    let (session, limits, mut heap) = (Session::new(&options, &module).unwrap(), || Ok(()), Heap::default());
    let sandbox = session.sandbox(module.object().unwrap(), &limits).unwrap();
    let mut tester = session.tester(&sandbox, Inspection::Snapshot, 0);
    assert!(tester.explore(&mut heap, Effort { calls: 30_000, longest: 600, ..EFFORT }).unwrap().has_passed());
    let mut integers = std::collections::BTreeSet::new();
    tester.pool().iter().for_each(|&value| heap.walk(value, |part| integers.extend(part.as_int())));
    assert!([MIN_INT, MIN_INT + 1, -1, 0, MAX_INT - 1, MAX_INT].iter().all(|boundary| integers.contains(boundary)));
    let largest = tester.pool().iter().map(|&value| heap.size(value)).max();
    assert!(largest > Some(150), "the largest value has size {largest:?}");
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

#[test]
fn the_evaluator_agrees_with_the_compiled_text_of_random_terms() {
    let shapes = [
        "two_three",
        "array_heap",
        "rope",
        "pairing_heap",
        "skew_list",
        "sparse_set",
        "trie",
        "min_stack",
        "weight_tree",
        "matrix",
    ];
    for file in shapes
        .map(|name| format!("shapes/{name}.ml"))
        .into_iter()
        .chain(["values/shadows.ml".to_owned(), "values/chain.ml".to_owned()])
    {
        let (options, module) = load(&file);
        let (session, limits, mut heap) = (Session::new(&options, &module).unwrap(), || Ok(()), Heap::default());
        let sandbox = session.sandbox(module.object().unwrap(), &limits).unwrap();
        let (mut tester, mut rng) = (session.tester(&sandbox, Inspection::Snapshot, 0), Rng::new(2));
        assert!(tester.explore(&mut heap, EFFORT).unwrap().has_passed());
        let invariants = random_invariants(&session, &tester, &mut heap, &mut rng);
        let values: Vec<Value> =
            (0..60).flat_map(|_| [rng.pick(tester.pool()), rng.pick(tester.enumerated())]).flatten().collect();

        // One compiled function runs each invariant in turn. Any of dune's warnings is an error.
        let texts: Vec<String> =
            invariants.iter().map(|one| emit::invariant(&module.description, &session.layout, one)).collect();
        let listed: String =
            texts.iter().map(|text| format!("(let module I = struct\n{text}end in I.invariant);\n")).collect();
        let text = format!(
            "[@@@warning \"@1..3@5..28@30..39@43@46..47@49..57@61..62@67@69\"]\nlet all = [|\n{listed}|]\nlet turn = Stdlib.ref 0\n\
             let invariant t = Stdlib.(incr turn; Array.get all ((!turn - 1) mod Array.length all)) t"
        );
        let object = module.judged_object(&Given { text: Some(text), form: InvariantForm::Test, exported: false });
        let judged = session.sandbox(object.unwrap_or_else(|error| panic!("{file}: {error}")), &limits).unwrap();
        let compiled = isolate(&judged, &mut heap, 1, PATIENCE, |subject, heap, _| {
            let built = values.iter().map(|&value| subject.build(heap, session.signature.main, value).unwrap());
            let verdicts = |handle| invariants.iter().map(|_| subject.judge(handle, &mut NoClient)).collect::<Vec<_>>();
            let verdict = |reason: Option<String>| Value::int(reason.map_or(1, |reason| -(reason.len() as i64)));
            built.flat_map(verdicts).map(verdict).collect::<Vec<_>>()
        });
        let evaluated = Evaluator::new(&session.layout, tester.oracle()).settled(&heap, |evaluator, heap| {
            let pairs = values.iter().flat_map(|&value| invariants.iter().map(move |invariant| (value, invariant)));
            pairs.map(|(value, invariant)| Value::bool(evaluator.accepts(heap, invariant, value))).collect::<Vec<_>>()
        });
        let all = Invariant { clauses: invariants.iter().flat_map(|invariant| invariant.clauses.clone()).collect() };
        Evaluator::new(&session.layout, tester.oracle())
            .settled(&heap, |evaluator, heap| {
                let mut panel = evaluator.panel_of(&all.clauses);
                let both = |&value: &Value| {
                    let one_by_one =
                        (0..all.clauses.len()).filter(|&at| !evaluator.holds(heap, &all.clauses[at], value));
                    (
                        one_by_one.collect::<Vec<_>>(),
                        evaluator.broken(heap, &mut panel, value).ones().collect::<Vec<_>>(),
                    )
                };
                values.iter().map(both).collect::<Vec<_>>()
            })
            .into_iter()
            .for_each(|(one_by_one, at_once)| assert_eq!(one_by_one, at_once, "{file}"));
        assert!(evaluated.contains(&Value::TRUE) && evaluated.contains(&Value::FALSE));
        for (index, (compiled, evaluated)) in std::iter::zip(compiled.unwrap().remove(0), evaluated).enumerate() {
            assert_eq!(
                compiled,
                evaluated,
                "on {}:\n{}",
                session.reporter().display(&heap, values[index / texts.len()]),
                texts[index % texts.len()]
            );
        }
    }
}
