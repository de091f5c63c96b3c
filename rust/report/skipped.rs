//! Words all that could hand out a value and was not tested.

use super::{Reporter, SkippedOperation};
use crate::lang::OpId;

impl Reporter<'_> {
    pub(super) fn skipped(&self) -> Vec<SkippedOperation> {
        let skipped = self.plan.skipped.iter().filter(|skipped| !skipped.reason.is_empty());
        skipped
            .map(|skipped| SkippedOperation {
                operation: self.name(skipped.op).to_owned(),
                reason: skipped.reason.clone(),
            })
            .collect()
    }

    /// Notes on the places where tested operations hand out values that cannot be checked.
    pub(super) fn blind_spots(&self) -> Vec<String> {
        let mut places = std::collections::BTreeMap::<String, Vec<OpId>>::new();
        self.plan.blind_spots().into_iter().for_each(|(op, place)| places.entry(place).or_default().push(op));
        let blind = places
            .into_iter()
            .map(|(place, ops)| format!("Values {place} were not checked. They come from {}.", self.names(ops)));
        blind.collect()
    }
}
