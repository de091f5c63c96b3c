//! The relations of *twins*: two values that are stored differently, although no reader tells them apart.
//!
//! A value's twin is what a parser makes of its printed form. No other operation should tell them apart either.

use super::catalogue::Catalogue;
use super::entry::Entry;
use super::term::Term::{Answer, Premise, True};
use super::term::{Family, Relation};
use crate::model::names::reads_back;

impl Catalogue<'_> {
    pub(super) fn of_twins(&self, entry: &Entry<'_>) -> Option<Relation> {
        let is_equality = entry.is_equality(self.types());
        (entry.is_step() || is_equality).then_some(())?;
        let (parser, printer) = self.getters().find_map(|printer| {
            let reads = |parser: &&Entry<'_>| {
                reads_back(parser.name, printer.name) && self.has_operands(parser, printer.data())
            };
            Some((self.makers().find(reads)?, printer))
        })?;
        let (value, rest) = entry.arguments();
        let twin = Premise(parser.call([], [Premise(printer.on(value.clone(), &[]))]));
        let breach = format!(
            "{} tells a value from what {} makes of its {}, although no reader does",
            entry.name, parser.name, printer.name
        );
        let (family, sides) = match is_equality {
            true => (Family::Canonical, [Premise(entry.call([value.clone(), twin.clone()], [])), True]),
            false => {
                (Family::Congruence, [Answer(entry.on(value.clone(), &rest)), Premise(entry.on(twin.clone(), &rest))])
            }
        };
        Some(Relation { twins: Some([value, twin]), ..Relation::new(family, [entry.op, parser.op], sides, breach) })
    }
}
