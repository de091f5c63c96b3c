//! What `init` did, for a person.

use repok::{Initialised, Options, Status};

use super::output::{err, out};
use super::report;

pub fn one(done: &Initialised, options: &Options) {
    let dune_file = done.dune_file.display();
    let target = done.target.join(" ");
    if let Some(reason) = &done.left_out {
        err(format!("Left out {target}: {}", reason.replace('\n', "\n  ")));
        return done.findings.iter().for_each(report::finding);
    }
    if let Some(report) = done.inference.as_ref().or(done.check.as_ref()) {
        let mut options = options.clone();
        options.output.clone_from(&done.invariant_file);
        report::report(report, &options);
        if report.status != Status::Invariant {
            return err(format!("No rules were added for {target}."));
        }
    }
    done.findings.iter().for_each(report::finding);
    if let Some(file) = &done.spec_file {
        out(format!(
            "Commit {}, which keeps such calls out of the check. Take out each entry once its fault is fixed.",
            file.display()
        ));
    }
    if let Some(proof) = &done.proof {
        match proof.status {
            Status::Proved => {
                out(format!("The invariant of {} is proved, and the rules prove it again.", proof.module))
            }
            _ => err(format!("{} So the rules only check it. `repok prove {target}` says more.", proof.message)),
        }
    }
    let rules = done.rules_file.display();
    out(match (done.changed, &done.invariant_file) {
        (false, _) => format!("{dune_file} already guards {target}."),
        (true, None) => format!("`dune test` now guards {target}. Commit {dune_file} and {rules}."),
        (true, Some(file)) => {
            format!("`dune test` now guards {target}. Commit {dune_file}, {rules} and {}.", file.display())
        }
    });
}

pub fn summary(all: &[Initialised]) {
    let guarded = all.iter().filter(|done| done.left_out.is_none()).count();
    match all.len() {
        0 => err("No module here has an abstract type to guard."),
        total if guarded < total => out(format!("`dune test` guards {guarded} of the {total} abstract types.")),
        _ => {}
    }
}
