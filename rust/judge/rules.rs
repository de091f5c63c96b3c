//! The named rules: all that may overrule what the ledger, or the pool, says by itself.
//!
//! Each has an example here, and a fake module in `rust/driver/tests/rules` on which a test fails without it.
//! `benches/rules` switches each off in turn. One that changes nothing there is deleted.

macro_rules! rules {
    ($($(#[$example:meta])* $rule:ident = $name:literal: $says:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule {
            $($(#[$example])* $rule,)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$rule => $name,)*
                }
            }

            /// Its reason, to follow the word "since".
            pub fn says(self) -> &'static str {
                match self {
                    $(Self::$rule => $says,)*
                }
            }
        }
    };
}

rules! {
    // What the code says against a clause.
    /// `state <> Failed`, or `leader.(leader.(i)) = leader.(i)` while one arm of `union` has not run.
    UnrunSite = "unrun-site": "some code that writes its fields never ran",
    /// `first_name <> last_name`, of two arguments that are stored as they come.
    UncheckedData = "unchecked-data": "the code stores those fields as it is given them, or C code writes them",
    /// `count <= 37`, `version = 1`, `Array.length slots mod 4 = 0`
    UntestedNumber = "untested-number": "the code does not test that field against that number, or no value reached it",
    /// The keys of a `Map.t` are in order.
    HeldContainer = "held-container": "it is the invariant of another library's container, which the type only holds",

    // A clause that needs a reason.
    /// `kind <> 1 || size >= 2`
    ArbitraryGuard = "arbitrary-guard": "it holds only under a guard, which does not tell kinds of node apart",
    /// A bound inside a constructor that one value in a hundred has, or an equation between slots that no call has filled.
    FewRows = "few-rows": "few values reached that part of the type",
    /// `title <> url`
    DifferByChance = "differ-by-chance": "two things that are drawn apart seldom meet",
    /// `version <= capacity`
    LooseBound = "loose-bound": "the code never relates the two sides, or they do not meet at several magnitudes",
    /// `left.left <> Leaf`, or `size = max first.key second.key` of a list that never grew longer.
    SpecialShape = "special-shape": "it is about one shape of a structure, which has too many for calls to have built them all",

    // What counts as a reason.

    /// `choose` gives another element of a forged set.
    OddResult = "odd-result": "one result that differs may have any cause",
    /// Three bounds, each needed only by the next.
    TooManyReasons = "too-many-reasons": "so many clauses need a reason that they can only be propping each other up",

    // How far the pool is trusted.

    /// `of_string` raises on nearly all strings, or most of the code never ran.
    SurestOnly = "surest-only": "too little is known of what the code can build, so only plain equations and orders go in",
    /// Forty fields, each with a bound.
    TooManyClauses = "too-many-clauses": "an invariant has only so many clauses, and others are surer",

    // A clause that some calls break.

    /// `rename` leaves `{ t with name }` with the `key` of the old name.
    OtherSites = "other-sites": "the other sites compute that field, or refuse such a value",
    /// `add max_int` makes `first > last`.
    Overflow = "overflow": "it relates two stored numbers, and only huge arguments break it",
    /// `map` keeps the shape of a search tree.
    KeyOrder = "key-order": "keys do not fall into order by chance, and they are in order wherever the faulty operations had no part",
    /// `remove` leaves `size` as it was.
    Overcount = "overcount": "the module tells callers of more items than it stores",
    /// `sub s max_int 1` makes `len < 0`.
    IndexBound = "index-bound": "it bounds a size or an index, or says that spare bits are clear, and most calls keep it",

    /// After `filter` leaves `size` stale, `length` disagrees with `to_list`.
    BreachMisbehaves = "breach-misbehaves": "values that break it misbehave, and others like them do not",
    /// `of_sorted_list [ 2; 1 ]`
    ImporterBreaksOrder = "importer-breaks-order": "only what this operation imports is out of order",
    /// `Make (struct let equal _ _ = true end)`
    MadeUpArgument = "made-up-argument": "repok made up a function of the functor's argument, which may not be what it expects",

    // What a call on a forged value shows.

    /// `sub` overflows on reachable values, and so on forged ones too.
    KnownFault = "known-fault": "that sort of call is known to go wrong on reachable values too",
    /// `height` tells two equal sets apart.
    LoneDifference = "lone-difference": "only one operation gives another result, and it may be a view of the shape",
    /// `make max_int` shares one subtree at every level.
    EndlessWalk = "endless-walk": "an extreme argument made a value that the invariant cannot walk to its end",

    // What an operation is held to.

    /// `Uri.to_string (Uri.of_string s)`
    PrintedText = "printed-text": "any value that is parsed and printed gives back its characters, and only a text counts them",
    /// `push` on a full ring drops the oldest.
    Bounded = "bounded": "the type has a capacity, and may be too full to grow",
    /// `Heap.to_list`
    UnorderedResult = "unordered-result": "the operation seldom gets the order right, and so promises none",
    /// `append` in a history of 20 entries gives no more than `add` would, and `mem "A"` finds `"a"` where `add` merges them.
    OwnPrimitives = "own-primitives": "the module's simplest makers cannot build what the law expects either",
    /// `remove` uncovers the binding that a second `add` had hidden.
    HiddenHistory = "hidden-history": "it takes an earlier call whose effect no law accounts for, or the contents do not show",
    /// `merge (empty ( <= )) (empty ( >= ))`
    MixedOrders = "mixed-orders": "values that hold different orders are not meant to meet",
    /// `Enum.junk` on what `enum` returned.
    ChangedBehind = "changed-behind": "a value of another type that shares its parts has changed it",

    // Which operation is at fault, and whether that is a finding.

    /// `length` is wrong only after `filter`.
    NeededCall = "needed-call": "every script that shows the wrong reading has this call in it",
    /// `add` raises after `clear`.
    SpoilingCall = "spoiling-call": "after this call the value declines new items, although its law has no such effect",
    /// `find` fails after `map` has broken the order.
    EarlierFault = "earlier-fault": "an earlier call of the script is known to be at fault",
    /// `of_enum (Enum.make ~next ~count ~clone)`
    DoubtfulArgument = "doubtful-argument": "its argument may be no valid value of its own type",
    /// `assert (n >= 0)`
    AssertedPrecondition = "asserted-precondition": "the assertion may be a precondition, or the caller may have asked for endless work",
    /// `of_sorted_list`, or `(** [l] must be sorted. *)`
    StatedDemand = "stated-demand": "its name or its documentation asks something of its caller",
    /// `(** For best performance, [n] should be small. *)`
    Advice = "advice": "its documentation gives advice, and that is no precondition",
    /// `of_list` calls a faulty `add`.
    SameCause = "same-cause": "it calls an operation that has a finding, needs its result, or is that one under another name",
    /// The call failed only after another had damaged memory.
    ScriptPasses = "script-passes": "its script could not be shown to fail when it was run alone",
}

impl Rule {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.name() == name)
    }

    /// The inverse of `as u8`.
    pub fn numbered(number: u8) -> Option<Self> {
        Self::ALL.get(usize::from(number)).copied()
    }
}
