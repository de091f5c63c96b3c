//! What `doctor` found, for a person.

use repok::Diagnosis;

use super::output::{err, out, style};

pub fn diagnosis(diagnosis: &Diagnosis) {
    let landlock = match (diagnosis.confines_writes, diagnosis.confines_tcp) {
        (true, true) => "denies a module TCP, and writes outside its scratch folder",
        (true, false) if !diagnosis.confines_truncation => {
            "denies a module writes outside its scratch folder; this kernel still lets it truncate your files and use TCP"
        }
        (true, false) => "denies a module writes outside its scratch folder; this kernel cannot deny it TCP",
        _ => "not available: a module can write your files and use the network",
    };
    let seccomp = match diagnosis.confines_attributes && diagnosis.confines_processes {
        true => {
            "ignores a module's changes to the mode, owner and times of files, and keeps its processes from detaching"
        }
        false => {
            "not available: a module can change the mode, owner and times of your files, and leave a daemon behind"
        }
    };
    let findlib = Some(diagnosis.ocamlfind.display().to_string()).filter(|path| !path.is_empty());
    out(format!("OCaml:     {} ({})", diagnosis.ocaml, diagnosis.ocamlopt.display()));
    out(format!("findlib:   {}", findlib.as_deref().unwrap_or("not found; only installed packages need it")));
    out(format!("dune:      {}", diagnosis.dune.as_deref().unwrap_or("not found; only dune projects need it")));
    out(format!("solver:    {}", diagnosis.solver.as_deref().unwrap_or("not found; only `prove` needs z3 or cvc5")));
    out("trial:     a small module was linked, loaded and called");
    out(format!("cache:     {}", diagnosis.cache.display()));
    out(format!("back end:  {}", diagnosis.back_end));
    out(format!("Landlock:  {landlock}"));
    out(format!("seccomp:   {seccomp}"));
    diagnosis.warning.iter().for_each(|warning| err(format!("{} {warning}", style().yellow().apply_to("warning:"))));
}
