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
    UnrolledFold: chance::unrolled_fold,
    UnresizedBuffer: chance::unresized_buffer,
    UnbuiltConstructor: chance::unbuilt_constructor,
    UnreachedLimit: chance::unreached_limit,
    TaperingSize: chance::tapering_size,
    ArbitraryGuard: chance::arbitrary_guard,
    FewRows: chance::few_rows,
    CheapEquation: chance::cheap_equation,
    RareSlots: chance::rare_slots,
    EqualFields: chance::equal_fields,
    ConstantResult: chance::constant_result,
    ArbitraryModulus: chance::arbitrary_modulus,
    DifferByChance: chance::differ_by_chance,
    LooseBound: chance::loose_bound,
    ArbitraryOffset: chance::arbitrary_offset,
    SpecialShape: chance::special_shape,
    ArbitraryConstant: chance::arbitrary_constant,
    TinyCount: chance::tiny_count,
    LongArray: chance::long_array,
    SmallLimit: chance::small_limit,
    OddResult: reasons::odd_result,
    TooManyReasons: reasons::too_many_reasons,
    ThinPool: chance::thin_pool,
    MissingConstructors: chance::missing_constructors,
    MadeUpContainer: chance::made_up_container,
    SurestOnly: chance::surest_only,
    TooManyClauses: reasons::too_many_clauses,
    SameViolators: blame::same_violators,
    Overflow: blame::overflow,
    KeyOrder: blame::key_order,
    Overcount: blame::overcount,
    ExtremeOnly: blame::extreme_only,

    BreachMisbehaves: blame::breach_misbehaves,
    ImporterBreaksOrder: blame::importer_breaks_order,
    MadeUpArgument: blame::made_up_argument,
    KnownFault: blame::known_fault,
    LoneDifference: reasons::lone_difference,
    EndlessWalk: blame::endless_walk,
    PrintedText: laws::printed_text,
    Bounded: laws::bounded,
    UnorderedResult: laws::unordered_result,
    ConstantCallback: laws::constant_callback,
    DeclinesMost: laws::declines_most,
    MixedOrders: laws::mixed_orders,
    ChangedBehind: laws::changed_behind,
    NeededCall: findings::needed_call,
    SpoilingCall: findings::spoiling_call,
    EarlierFault: findings::earlier_fault,
    DoubtfulArgument: findings::doubtful_argument,
    AssertedPrecondition: findings::asserted_precondition,
    DemandInName: findings::demand_in_name,
    DemandInComment: findings::demand_in_comment,
    Advice: findings::advice,
    SameCause: findings::same_cause,
    ScriptPasses: findings::script_passes,
}
