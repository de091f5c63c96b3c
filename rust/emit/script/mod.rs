//! Prints a failing program as a complete OCaml file.

mod ending;
mod manners;
mod steps;
mod writer;

use rustc_hash::FxHashMap;

use self::writer::Writer;
use super::code::{Definition, indented};
use super::setting::Setting;
use crate::explore::{Fault, Finding};
use crate::lang::Heap;
use crate::model::Claim;

pub fn script(setting: &Setting<'_>, heap: &Heap, finding: &Finding) -> String {
    claiming(setting, heap, finding, None)
}

/// The script of a run whose last call is held to `claim`, if there is one.
pub fn claiming(setting: &Setting<'_>, heap: &Heap, finding: &Finding, claim: Option<&Claim>) -> String {
    let path = &setting.description.path;
    let is_applied = path.contains('(') || !setting.description.preamble.is_empty();
    let module = if is_applied { "M".to_owned() } else { path.clone() };
    let mut writer = Writer {
        setting,
        heap,
        finding,
        claim,
        module,
        names: FxHashMap::default(),
        lent: FxHashMap::default(),
        variables: 0,
        uses_specification: false,
        interrupts: false,
        is_reentering: false,
    };
    let body = writer.steps();
    let mut text: String = setting.opens.iter().map(|module| format!("open {module}\n\n")).collect();
    if is_applied {
        text += &format!("{}module M = {}\n\n", setting.description.preamble, path.replace('(', " ("));
    }
    if writer.interrupts {
        text += "exception Interrupt\n\n";
    }
    if let Some(specification) = setting.specification.filter(|_| writer.uses_specification) {
        text += &format!("module Spec = struct\n  open! {}\n\n{}end\n\n", writer.module, indented(specification));
    }
    if let (Some(given), Fault::Invariant { .. }) = (setting.given.filter(|given| !given.exported), &finding.fault) {
        let code = setting.parameter_aliases() + &given.standalone(setting.description, setting.source, &writer.module);
        text += &format!("module Invariant = struct\n  [@@@warning \"-a\"]\n\n{}end\n\n", indented(&code));
    }
    if let Some(Claim::Shows { view, .. }) = claim {
        text += &writer.viewer().preamble(view);
    }
    text + &Definition::single("()", body).render()
}
