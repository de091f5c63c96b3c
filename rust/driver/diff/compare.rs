//! Compares the two versions of one type.

use super::clauses::Clauses;
use super::versions::{Built, build_both, changes, of_old};
use super::witness::endings;
use crate::diff::{Changes, Counterpart, Difference, Found, Pairing, Search, Severity, Sides};
use crate::driver::session::{Clock, Session};
use crate::driver::{Options, Progress, scripts};
use crate::emit;
use crate::exec::{Failure, SHARDS, Sandbox, Stop, isolate};
use crate::explore::{Corpus, Effort, Explorer, Inspection, PATIENCE};
use crate::infer::LONGEST_RUN;
use crate::judge::precondition;
use crate::lang::{Heap, OpId, Role};
use crate::load::{Error, explained_link_failure};
use crate::report::Compared;

/// The work that goes into runs by default, besides those that steering finds.
const TESTS: usize = 120_000;
/// The share of the time-out after which the runs end, to leave some for the invariant.
const RUNS_SHARE: f64 = 0.6;

/// Fails if the module cannot be started.
fn try_loading(built: &Built, sandbox: &dyn Sandbox) -> Result<(), Error> {
    let Err(Stop::Unloadable(why)) = isolate(sandbox, &mut Heap::default(), 1, PATIENCE, |_, _, _| ()) else {
        return Ok(());
    };
    let path = &built.module.description.path;
    Err(explained_link_failure(&why).unwrap_or_else(|| Error::Run(format!("{path} {why} while it is being loaded."))))
}

/// Why no call should be made, if that is so.
fn obstacle(session: &Session<'_>, pairing: &Pairing) -> Option<&'static str> {
    let module = session.module;
    let has_type = !module.description.type_name.is_empty();
    if !session.signature.with_role(Role::Public).any(|op| pairing.operations[op].is_some()) {
        Some("the two versions have no operation with the same name and type")
    } else if session.plan.operations.is_empty() {
        Some("none of the operations that both versions have can be called")
    } else if !has_type && module.code.as_ref().is_some_and(|code| code.reaches_the_system()) {
        Some("it has no abstract type, and random arguments are no way to test its calls of the system")
    } else {
        None
    }
}

/// Notes what ran of the new version: its changed words, and its points.
fn add_coverage(compared: &mut Compared, session: &Session<'_>, new: &Built, changes: &Changes, ran: &[bool]) {
    let Some(code) = &new.module.code else { return };
    let has_run = |point: usize| ran.get(point) == Some(&true);
    let files: Vec<(&str, String)> = new.counted.iter().map(|unit| (&**unit, new.module.source_of(unit))).collect();
    let file = |unit: &str| files.iter().find(|(name, _)| *name == unit).map(|(_, file)| file.clone());
    let spots = changes
        .spots
        .iter()
        .filter_map(|spot| Some((file(&spot.unit)?, spot.at, spot.is_loaded || spot.point.is_some_and(has_run))));
    compared.changed = spots.collect();
    let points = std::iter::zip(&code.points, code.ran(&new.counted, &session.left_out(), has_run));
    compared.points =
        points.filter_map(|(point, has_run)| Some((file(&point.unit)?, point.extent.start, has_run?))).collect();
}

/// The runs that reach something rare in a version, if it counts what runs.
fn steered(session: &Session<'_>, built: &Built, sandbox: &dyn Sandbox) -> Corpus {
    let code = built.module.code.as_ref().filter(|_| !built.counted.is_empty());
    code.map(|code| session.search_counted(sandbox, code).0).unwrap_or_default()
}

/// Runs the search. Gives what it found, and why it ended early if it did.
fn search(
    session: &Session<'_>,
    clock: &Clock<'_>,
    [old, new]: [&Built; 2],
    sides: &Sides<'_>,
    heap: &mut Heap,
) -> (Found, Option<Stop>) {
    let mut explorer = Explorer::new(
        sides.old,
        &session.plan,
        &session.layout,
        &*session.judge,
        Inspection::Snapshot,
        session.options.seed,
    );
    let new_corpus = steered(session, new, sides.new);
    let old_corpus = steered(session, old, sides.old);
    explorer.take_up(heap, &old_corpus);
    let (mut due, hazards) = new_corpus.runs(heap);
    let (old_runs, _) = old_corpus.runs(heap);
    due.extend(old_runs.into_iter().chain(hazards.into_iter().map(|hazard| hazard.program)));
    let confirm = |heap: &Heap, differences: &[Difference]| {
        let endings = endings(session, clock, &old.module, differences, |setting, one| {
            emit::contrasting(&setting, heap, &one.finding, &one.contrast)
        });
        let is_shown = |(difference, [old, new]): (&Difference, [scripts::Ending; 2])| {
            let is_exhausted = difference.rank.severity == Severity::Exhaustion
                && matches!(new, Some(Err(Failure::Hung | Failure::OutOfMemory)));
            old == Some(Ok(())) && (is_exhausted || scripts::has_failed(&new))
        };
        std::iter::zip(differences, endings).map(is_shown).collect()
    };
    let effort =
        Effort { calls: session.scale().tests(TESTS).div_ceil(SHARDS), longest: LONGEST_RUN, property_weight: 0 };
    let mut search = Search { sides, explorer, heap, confirm: &confirm, found: Found::new(sides) };
    let stop = search.run(&due, effort).err();
    (search.found, stop)
}

fn note_on_stop(module: &str, stop: Stop) -> Option<String> {
    match stop {
        Stop::TimedOut => Some(format!("The comparison of {module} was cut short. Allow more time with --timeout.")),
        Stop::Broken(why) | Stop::Damaged(why) | Stop::Unloadable(why) => {
            Some(format!("The comparison of {module} could not go on: {why}."))
        }
        _ => None,
    }
}

/// Builds both versions, searches for differences in what a caller sees, and then for any in the invariant.
pub fn compare(old_options: &Options, options: &Options) -> Result<Compared, Error> {
    let clock = Clock::start(options);
    let [old, new] = &build_both(old_options, options)?;
    options.spare_sources(&new.module)?;
    let description = &new.module.description;
    let pairing = &Pairing::new(&old.module.description, description);
    let session = &Session::comparing(options, &new.module, pairing)?;
    let (changes, files) = changes(old, new);
    let (added, removed) = (pairing.added.clone(), pairing.removed.clone());
    let mut compared = Compared { module: description.path.clone(), added, removed, files, ..Compared::default() };
    if let Some(obstacle) = obstacle(session, pairing) {
        add_coverage(&mut compared, session, new, &changes, &[]);
        return Ok(Compared { obstacle: Some(obstacle.to_owned()), ..compared });
    }

    let limits = || clock.pulse();
    let heap = &mut Heap::default();
    let old_sandbox = session.sandbox_of(&old.module, old.object.clone(), &limits)?;
    let mut randomised = session.sandbox_of(&old.module, old.object.clone(), &limits)?;
    randomised.sandbox.has_true_chance = true;
    let new_sandbox = session.sandbox(new.object.clone(), &limits)?;
    try_loading(new, &new_sandbox)?;
    try_loading(old, &old_sandbox).map_err(of_old)?;
    let is_demanding =
        |op: &OpId| precondition(&session.judge, description, &session.signature.operations[*op].name).is_some();
    let sides = &Sides {
        demanding: &session.plan.operations.iter().copied().filter(is_demanding).collect::<Vec<_>>(),
        plan: &session.plan,
        old: &Counterpart { old: old_sandbox, pairing },
        old_randomised: &Counterpart { old: randomised, pairing },
        new: &new_sandbox,
        has_same_layout: pairing.has_same_layout,
        changed: &changes.points(new.module.code.as_ref().map_or(0, |code| code.points.len())),
    };
    clock.enter(Progress::Exploring);
    clock.limit.set(options.timeout.mul_f64(RUNS_SHARE));
    let (found, stop) = search(session, &clock, [old, new], sides, heap);
    clock.limit.set(options.timeout);

    let reporter = session.reporter();
    let mut differences: Vec<_> = found.differences.iter().collect();
    differences.sort_by_key(|difference| difference.rank);
    compared.differences = differences.into_iter().map(|one| reporter.difference(heap, &changes, one)).collect();
    compared.calls = reporter.compared(&found);
    compared.skipped = reporter.not_compared(&found);
    compared.notes = reporter.comparison_notes(&found);
    if !found.drifts.is_empty() {
        let clauses = Clauses { session, clock: &clock, old: &old.module, old_options, sides, changes: &changes };
        clauses.check(heap, &found, &mut compared);
    }
    session.check_panic()?;
    compared.notes.extend(stop.and_then(|stop| note_on_stop(&description.path, stop)));
    // A departure that no script shows is no difference, and no reason to say that there is none.
    compared.is_incomplete = options.go_on().is_err() || found.differences.is_empty() && !found.unscripted.is_empty();
    if compared.calls.values().all(|calls| *calls == 0) {
        compared.obstacle = Some("no call could be made on both versions".to_owned());
    }
    add_coverage(&mut compared, session, new, &changes, &found.ran);
    compared.accepted =
        compared.differences.extract_if(.., |one| description.accepted.contains(&one.difference.operation)).collect();
    Ok(compared)
}
