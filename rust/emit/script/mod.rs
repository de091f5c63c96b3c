//! Prints a failing program as a complete OCaml file.
//!
//! The calls are written first, and the file then gets only the definitions that they turned out to need. `exit 0`
//! stands wherever a value may be missing, so a script passes if a corrected module never gets as far as the fault.

mod agreement;
mod contrast;
mod ending;
mod manners;
mod steps;
mod writer;

use self::writer::Writer;
use super::code::{Definition, indented};
use super::setting::Setting;
use crate::explore::{Contrast, Fault, Finding};
use crate::lang::{Description, Heap};
use crate::model::Claim;
use crate::model::relations::Evidence;

/// Whether the module has no path of its own, as `Set.Make(Int)` has not.
fn is_applied(description: &Description) -> bool {
    description.path.contains('(') || !description.preamble.is_empty()
}

/// What a script calls the module.
pub fn module_name(description: &Description) -> String {
    if is_applied(description) { "M".to_owned() } else { description.path.clone() }
}

/// The script of a run that breaks an invariant or a property, or that crashes.
pub fn script(setting: &Setting<'_>, heap: &Heap, finding: &Finding) -> String {
    claiming(setting, heap, finding, None)
}

/// The script of a run whose last call is held to `claim`, if there is one.
pub fn claiming(setting: &Setting<'_>, heap: &Heap, finding: &Finding, claim: Option<&Claim>) -> String {
    written(setting, heap, finding, claim, None)
}

/// The script of a run whose last call must do what an old version did.
pub fn contrasting(setting: &Setting<'_>, heap: &Heap, finding: &Finding, contrast: &Contrast) -> String {
    written(setting, heap, finding, None, Some(contrast))
}

fn written(
    setting: &Setting<'_>,
    heap: &Heap,
    finding: &Finding,
    claim: Option<&Claim>,
    contrast: Option<&Contrast>,
) -> String {
    let path = &setting.description.path;
    let mut writer = Writer::new(setting, heap, finding, claim, contrast, module_name(setting.description));
    let body = writer.steps();
    let mut text: String = setting.opens.iter().map(|module| format!("open {module}\n\n")).collect();
    if is_applied(setting.description) {
        text += &format!("{}module M = {}\n\n", setting.description.preamble, path.replace('(', " ("));
    }
    if writer.interrupts {
        text += "exception Interrupt\n\n";
    }
    if let Some(specification) = setting.specification.filter(|_| writer.uses_specification) {
        text += &format!("module Spec = struct\n  open! {}\n\n{}end\n\n", writer.module, indented(specification));
    }
    text.extend(writer.helpers.iter().map(|definition| format!("{definition}\n\n")));
    if let (Some(given), Fault::Invariant { .. }) = (setting.given.filter(|given| !given.exported), &finding.fault) {
        let own =
            || setting.parameter_aliases() + &given.standalone(setting.description, setting.source, &writer.module);
        let code = setting.borrowed.map_or_else(own, str::to_owned);
        text += &format!("module Invariant = struct\n  [@@@warning \"-a\"]\n\n{}end\n\n", indented(&code));
    }
    if let Some(Claim::Shows { view, .. } | Claim::Agrees { evidence: Evidence::Shows(view, _), .. }) = claim {
        text += &writer.viewer().preamble(view);
    }
    text + &Definition::single("()", body).render()
}
