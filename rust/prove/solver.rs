//! z3 or cvc5, as a subprocess. Its work on each query is bounded by a count, so that an answer does not depend on the load.

use std::io;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use easy_smt::{Context, ContextBuilder, SExpr};

use super::script::{LOGIC, Script, name};
use super::term::{Model, Terms};

/// Names the solver to use, by its path or as `z3` or `cvc5`.
const CHOICE: &str = "REPOK_SOLVER";
/// About how much of its own units of work each does in a millisecond.
const Z3_PACE: u64 = 12_000;
const CVC5_PACE: u64 = 300;
/// Some of a solver's work is not counted, so a query also ends after this many times its time.
const SLACK: u32 = 3;

#[derive(Clone, Debug)]
pub struct Solver {
    program: PathBuf,
    is_cvc5: bool,
}

pub enum Answer {
    /// With a value for each variable.
    Possible(Model),
    Impossible,
    Unknown,
}

pub struct Process {
    context: Context,
    /// z3's limit on each query.
    work: Option<u128>,
}

impl Solver {
    pub fn find() -> Option<Self> {
        let names = std::env::var_os(CHOICE).map_or(vec!["z3".into(), "cvc5".into()], |chosen| vec![chosen]);
        let program = names.into_iter().find_map(|name| which::which(name).ok())?;
        Some(Self { is_cvc5: program.file_name()?.to_string_lossy().contains("cvc5"), program })
    }

    /// Its name and version.
    pub fn describe(&self) -> String {
        let said =
            Command::new(&self.program).arg("--version").output().map(|output| output.stdout).unwrap_or_default();
        let said = String::from_utf8_lossy(&said);
        let version = said.split_whitespace().find(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        format!("{} {}", if self.is_cvc5 { "cvc5" } else { "z3" }, version.unwrap_or_default()).trim_end().to_owned()
    }

    /// Each query gets the work that takes about this long.
    pub fn start(&self, effort: Duration) -> io::Result<Process> {
        let work = effort.as_millis().max(1) * u128::from(if self.is_cvc5 { CVC5_PACE } else { Z3_PACE });
        let limit = (effort * SLACK).max(Duration::from_secs(1)).as_millis();
        let arguments = match self.is_cvc5 {
            true => ["--lang=smt2", "--incremental", &format!("--rlimit-per={work}"), &format!("--tlimit-per={limit}")]
                .map(str::to_owned),
            // The older of its two solvers for arithmetic is several times as quick on these queries.
            false => ["-smt2", "-in", "smt.arith.solver=2", &format!("-t:{limit}")].map(str::to_owned),
        };
        let context = ContextBuilder::new().solver(&self.program).solver_args(arguments).build()?;
        let mut process = Process { context, work: (!self.is_cvc5).then_some(work.min(u32::MAX.into())) };
        // To wait for a word after each command would take longer than most queries do.
        process.send("(set-option :print-success false)\n(get-info :name)")?;
        while process.context.raw_recv().map(|said| process.context.get_list(said).is_none())? {}
        process.send(LOGIC)?;
        Ok(process)
    }
}

impl Process {
    fn send(&mut self, commands: &str) -> io::Result<()> {
        self.context.raw_send(self.context.atom(commands))
    }

    fn complaint(&self, said: SExpr) -> io::Error {
        io::Error::other(format!("it said {}", self.context.display(said)))
    }

    /// Does `work` in a scope of its own.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<T> {
        self.send("(push 1)")?;
        let done = work(self)?;
        self.send("(pop 1)")?;
        Ok(done)
    }

    /// Sends what has been added to the script.
    pub fn tell(&mut self, script: &mut Script) -> io::Result<()> {
        self.send(&std::mem::take(&mut script.text))
    }

    fn number(&self, said: SExpr) -> Option<i128> {
        match (self.context.get_atom(said), self.context.get_list(said)) {
            (Some("true"), _) => Some(1),
            (Some("false"), _) => Some(0),
            (Some(digits), _) => digits.parse().ok(),
            (_, Some(&[_, magnitude])) => Some(-self.number(magnitude)?),
            _ => None,
        }
    }

    pub fn check(&mut self, terms: &Terms, script: &mut Script) -> io::Result<Answer> {
        // Left in force, z3's limit would count all that the process does.
        script.text += &match self.work {
            None => "(check-sat)".to_owned(),
            Some(work) => format!("(set-option :rlimit {work}) (check-sat) (set-option :rlimit 0)"),
        };
        self.tell(script)?;
        let said = self.context.raw_recv()?;
        match self.context.get_atom(said) {
            Some("unsat") => return Ok(Answer::Impossible),
            Some("unknown") => return Ok(Answer::Unknown),
            Some("sat") if script.variables.is_empty() => return Ok(Answer::Possible(Model::default())),
            Some("sat") => {}
            _ => return Err(self.complaint(said)),
        }
        let names: Vec<String> = script.variables.iter().map(|&variable| name(terms, variable)).collect();
        self.send(&format!("(get-value ({}))", names.join(" ")))?;
        let said = self.context.raw_recv()?;
        let pairs = self
            .context
            .get_list(said)
            .filter(|pairs| pairs.len() == names.len())
            .ok_or_else(|| self.complaint(said))?;
        let value = |&pair: &SExpr| self.number(*self.context.get_list(pair)?.get(1)?);
        let model = std::iter::zip(&script.variables, pairs).map(|(&variable, pair)| Some((variable, value(pair)?)));
        model.collect::<Option<Model>>().map(Answer::Possible).ok_or_else(|| self.complaint(said))
    }
}
