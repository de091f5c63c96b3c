//! Chooses how `init` keeps each faulty call out of the tests, at the least cost to the rest.

/// A call that breaks the invariant.
pub struct KnownFault<'a> {
    pub operation: &'a str,
    /// The operations of its script.
    pub calls: &'a [String],
    pub is_extreme: bool,
    /// Whether a condition on its arguments excludes every such call.
    pub has_precondition: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remedy {
    Precondition,
    /// The operation is not called.
    Accept,
    /// No huge integer is given.
    Moderate,
}

/// The remedy of each fault, unless that of another is likely to cover it. One that does not is met again.
pub fn remedies(faults: &[KnownFault<'_>], is_moderate: bool) -> Vec<Option<Remedy>> {
    let mut chosen: Vec<Option<Remedy>> = Vec::new();
    for fault in faults {
        // A value that one fault has spoilt may show it only in a later call.
        let is_accepted = |call: &String| {
            std::iter::zip(faults, &chosen)
                .any(|(other, remedy)| other.operation == call && *remedy == Some(Remedy::Accept))
        };
        let remedy = if fault.has_precondition {
            Some(Remedy::Precondition)
        } else if fault.is_extreme && !is_moderate {
            (!chosen.contains(&Some(Remedy::Moderate))).then_some(Remedy::Moderate)
        } else {
            (!fault.calls.iter().any(is_accepted)).then_some(Remedy::Accept)
        };
        chosen.push(remedy);
    }
    chosen
}
