//! Every threshold by which this room decides.

// The ledger.

/// An operation keeps a clause in earnest after this many calls.
pub const EARNEST_CALLS: u32 = 10;
/// There must be this many operations that keep a clause for each that breaks it.
pub const KEEPERS_PER_BREAKER: usize = 2;
/// The commonest operation may break it once in this many calls. More often is no slip.
pub const SLIP_ODDS: u32 = 1000;
/// A clause that more operations than this break with ordinary arguments is an accident.
pub const MAX_BREAKERS: usize = 3;
/// An operation is held to its baseline only after this many calls on reachable values.
pub const BASELINE_CALLS: u32 = 40;

// How much was tested.

/// A check shows nothing if crashes left it less than one in this many of its tests.
pub const UNTESTED_ODDS: u64 = 50;
/// An operation is starved if no more than one call in this many returns.
pub const STARVED_ODDS: u64 = 200;
/// A pool with fewer values than this may be thin.
pub const THIN_POOL: usize = 100;
/// A property or a guarded operation with fewer tests than this, and than its share of this many, was barely tested.
pub const FEW_TESTS: u64 = 100;
pub const FAIR_SHARE: u64 = 20;
/// With no more distinct values than this, little was tested however many calls there were.
pub const FEW_VALUES: usize = 2;

// The evidence for a clause.

/// With fewer distinct rows than this, even an equation may be chance.
pub const STURDY_ROWS: usize = 20;
/// A part of the type is seldom reached if it has fewer distinct rows than this, and than one for so many values.
pub const AMPLE_ROWS: usize = 200;
pub const SCANT_ODDS: usize = 25;
/// A true bound between two numbers is met at many magnitudes, and a chance one only near 0.
pub const TIGHT_MAGNITUDES: usize = 4;
/// Fewer will do for a position and the length of a string, since a buffer has few sizes.
pub const INDEX_MAGNITUDES: usize = 2;
pub const TIGHT_ROWS: usize = 5000;
/// An index, or the end of a range, that takes fewer values than this is as good as a constant.
pub const MIN_VARIETY: usize = 3;
/// A guard explains why a form holds only if chance would have broken it this often.
pub const MISSING_BREACHES: usize = 20;
/// A mask above the second figure counts as reached from within one part in this many.
pub const NEAR_ODDS: i64 = 64;
pub const LARGE_LIMIT: i64 = 1 << 16;
/// The most clauses that need a reason in one answer.
pub const MAX_ARBITRARY: usize = 2;
/// The most clauses of an invariant that no property asked for.
pub const MAX_CLAUSES: usize = 16;
/// Of the clauses that are left out, this many of each kind are looked at, the next figure are tested for misbehaviour,
/// and the last are reported.
pub const MAX_DOUBTFUL: usize = 60;
pub const MAX_EXAMINED: usize = 12;
pub const MAX_OBSERVED: usize = 4;

// Clauses that some calls break.

/// Suspects are mined from values of about this many blocks in all, and a rare breach is looked for in more.
pub const SAMPLE_BLOCKS: usize = 12_000;
pub const SEARCHED_BLOCKS: usize = 120_000;
/// No value larger than this is looked at.
pub const SAMPLE_SIZE: u32 = 80;
/// This many values are enough to propose suspects from.
pub const SURE_VALUES: usize = 150;
pub const MAX_PROPOSED: usize = 200;
pub const MAX_SUSPECTS: usize = 32;
/// Suspects are proposed without each operation in turn only if no more than this many make values.
pub const MAX_MAKERS: usize = 12;
/// A suspect is rarely broken if no more than one value in this many breaks it.
pub const RARE_ODDS: usize = 40;
/// How many more surveys a suspect gets while too few calls have broken it to say what does.
pub const MORE_SURVEYS: usize = 6;
/// Two suspects that the same values break, and at least this many, are likely to be one.
pub const TELLING_VIOLATORS: usize = 5;
/// The values of each suspect that are tested for misbehaviour. One in the second figure may differ from the rest.
pub const SPECIMENS: usize = 12;
pub const EXCEPTION_ODDS: usize = 4;
pub const MIN_SPECIMENS: usize = 3;
/// The sound values that are tested beside them, and how many are looked at to find those.
pub const CONTROLS: usize = 8;
pub const CONTROL_SAMPLE: usize = 200;
/// How often huge numbers must have broken an order to show that the module overflows.
pub const MIN_OVERFLOWS: u32 = 8;
/// An importer must have returned this many values that break one suspect.
pub const MIN_EXHIBITS: usize = 3;
/// Of a suspect's violators, one in this many may come of some other fault.
pub const STRAY_ODDS: usize = 8;
/// About this many values are looked at to see whether they bear a clause out.
pub const BORNE_OUT_SAMPLE: usize = 1000;
/// A call that wrote out of bounds may have spoilt this many values of later runs.
pub const SPOILT_VALUES: usize = 2;

// What an operation is held to.

/// A share of fewer calls than this says nothing. A law that no name suggests needs the next number.
pub const FEW_CALLS: u32 = 5;
pub const MANY_CALLS: u32 = 40;
/// With fewer calls than this, a law that is often broken may just be the wrong one.
pub const SOME_CALLS: u32 = 20;
/// An operation that never keeps the law of its name is asked about only if it has no more arguments than this.
pub const FEW_ARGUMENTS: usize = 3;
/// The share of its calls in which an operation must keep a founding law, to show the discipline.
pub const FOUNDING_SHARE: f64 = 0.9;
/// The shares of its ordinary calls in which an operation may have to keep an expectation, for a question or for a
/// finding. The less its name says, and the likelier it is to be kept by chance, the higher the share.
pub const FIRM_SHARE: f64 = 0.15;
pub const LIKELY_SHARE: f64 = 0.5;
pub const BOOLEAN_SHARE: f64 = 0.7;
pub const UNNAMED_SHARE: f64 = 0.75;
pub const USUAL_SHARE: f64 = 0.8;
pub const SURE_SHARE: f64 = 0.92;
/// An operation that takes this share of the new items that it is given is held to taking them all.
pub const ACCEPTING_SHARE: f64 = 0.3;
/// An operation that declines this share of the calls that it should decline is held to declining them all.
pub const DECLINING_SHARE: f64 = 0.7;
/// Up to this many calls that multiply an item, for each that keeps a law, do not count against its being meant.
pub const MULTIPLIED_ODDS: u32 = 8;
/// A type is bounded if it has a capacity, and one call in this many that should add an item finds no room.
pub const FULL_ODDS: u32 = 100;

// Causes and findings.

/// A call that declines on purpose is put down to an earlier one only in a script of no more calls than this.
pub const MAX_SPOILING: usize = 4;
/// So many scripts must all have a maker in them to show that it is needed. Two do for any other operation.
pub const MAKER_SCRIPTS: usize = 4;
/// A call that does not return is looping only if no integer of its script is larger than this, in no more calls than the next.
pub const SMALL_NUMBER: i64 = 100;
pub const FEW_STEPS: usize = 8;
/// If that call is itself given a larger one than this, it may only be slow.
pub const TINY_NUMBER: i64 = 8;
/// How sure a finding is, on the scale of a violation's support: if it breaks the module's own invariant, if it is a
/// crash, and if only an inferred clause shows it.
pub const STATED_SUPPORT: u32 = 101;
pub const CRASH_SUPPORT: u32 = 100;
pub const INVARIANT_SUPPORT: u32 = 50;

/// A field to which makers give fewer values than this may be no more than a tag.
pub const MIN_QUANTITY_VALUES: usize = 16;
