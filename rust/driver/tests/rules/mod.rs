//! For each of the judge's rules, a fake module on which the outcome is right with the rule and wrong without it.

mod blame;
mod chance;
mod findings;
mod harness;
mod laws;
mod modules;
mod reasons;

use crate::judge::Rule;

macro_rules! cases {
    ($($rule:ident: $file:ident::$case:ident,)*) => {
        // A rule that has no case does not compile.
        const _: fn(Rule) = |rule| match rule {
            $(Rule::$rule)|* => (),
        };

        $(#[test]
        fn $case() {
            $file::$case().needs(Rule::$rule);
        })*
    };
}

cases! {
    UnrunSite: chance::unrun_site,
    UncheckedData: chance::unchecked_data,
    UntestedNumber: chance::untested_number,
    HeldContainer: chance::held_container,
    ArbitraryGuard: chance::arbitrary_guard,
    FewRows: chance::few_rows,
    DifferByChance: chance::differ_by_chance,
    LooseBound: chance::loose_bound,
    SpecialShape: chance::special_shape,
    OddResult: reasons::odd_result,
    TooManyReasons: reasons::too_many_reasons,
    SurestOnly: chance::surest_only,
    TooManyClauses: reasons::too_many_clauses,
    OtherSites: blame::other_sites,
    Overflow: blame::overflow,
    KeyOrder: blame::key_order,
    Overcount: blame::overcount,
    IndexBound: blame::index_bound,
    BreachMisbehaves: blame::breach_misbehaves,
    ImporterBreaksOrder: blame::importer_breaks_order,
    MadeUpArgument: blame::made_up_argument,
    KnownFault: blame::known_fault,
    LoneDifference: reasons::lone_difference,
    EndlessWalk: blame::endless_walk,
    PrintedText: laws::printed_text,
    Bounded: laws::bounded,
    UnorderedResult: laws::unordered_result,
    OwnPrimitives: laws::own_primitives,
    HiddenHistory: laws::hidden_history,
    MixedOrders: laws::mixed_orders,
    ChangedBehind: laws::changed_behind,
    NeededCall: findings::needed_call,
    SpoilingCall: findings::spoiling_call,
    EarlierFault: findings::earlier_fault,
    DoubtfulArgument: findings::doubtful_argument,
    AssertedPrecondition: findings::asserted_precondition,
    StatedDemand: findings::stated_demand,
    Advice: findings::advice,
    SameCause: findings::same_cause,
    ScriptPasses: findings::script_passes,
}
