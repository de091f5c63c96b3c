//! The relations of a value and its reparsed copy, `of_string (to_string v)`.
//!
//! Where the two are stored differently and no reader tells them apart, no other operation should either.

use super::catalogue::Catalogue;
use super::entry::Entry;
use super::term::Term::{Answer, Premise, True};
use super::term::{Family, Relation};
use crate::model::names::reads_back;

impl Catalogue<'_> {
    pub(super) fn congruence(&self, entry: &Entry<'_>) -> Option<Relation> {
        let is_equality = entry.is_equality(self.types());
        if !entry.is_step() && !is_equality {
            return None;
        }
        let (parser, printer) = self.getters().find_map(|printer| {
            let reads = |parser: &&Entry<'_>| {
                reads_back(parser.name, printer.name) && self.has_operands(parser, printer.data())
            };
            Some((self.makers().find(reads)?, printer))
        })?;
        let (value, rest) = entry.arguments();
        let copy = Premise(parser.call([], [Premise(printer.on(value.clone(), &[]))]));
        let breach = format!(
            "{} tells a value from what {} makes of its {}, although no reader does",
            entry.name, parser.name, printer.name
        );
        let (family, sides) = match is_equality {
            true => (Family::Canonical, [Premise(entry.call([value.clone(), copy.clone()], [])), True]),
            false => {
                (Family::Congruence, [Answer(entry.on(value.clone(), &rest)), Premise(entry.on(copy.clone(), &rest))])
            }
        };
        Some(Relation {
            equivalents: Some([value, copy]),
            ..Relation::new(family, [entry.op, parser.op], sides, breach)
        })
    }
}
