//! The arguments, and the manual made from them.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use repok::{Options, Strategy};

const CLOSING: &str = "repok runs the module's code, on ill-formed values too.\n\n\
Exit codes: 0 success, 1 violation, 2 bad usage or input, 3 gave up.";

/// Finds, checks and monitors the representation invariants of OCaml modules.
#[derive(Parser)]
#[command(name = "repok", version, after_help = CLOSING)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object, and nothing else
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the invariant and the faults of every abstract type
    Scan {
        /// Files, folders or modules [default: every module of each --package, or else this dune project]
        #[arg(value_name = "TARGET")]
        targets: Vec<String>,
        #[command(flatten)]
        shared: Shared,
        /// An option of `infer`, which a scan always has
        #[arg(long, hide = true)]
        strongest: bool,
        #[command(flatten)]
        insight: Insight,
    },
    /// Find the invariant of a module's abstract type
    Infer {
        #[command(flatten)]
        subject: Subject,
        /// The invariant so far, whose clauses and comments are kept while they hold
        #[arg(long, value_name = "FILE")]
        invariant: Option<PathBuf>,
        /// Write the invariant to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Find every clause that holds, and not only those that --spec needs
        #[arg(long)]
        strongest: bool,
        #[command(flatten)]
        insight: Insight,
    },
    /// Try to break a given invariant through public calls
    Check(Check),
    /// Prove that every operation keeps the invariant, with z3 or cvc5
    #[command(mut_arg("tests", |tests| tests.value_parser(clap::value_parser!(u64)).help("How many tests to make first, which may be 0")))]
    Prove {
        #[command(flatten)]
        check: Check,
        /// Write the solver's queries to this folder, for any solver to check again
        #[arg(long, value_name = "FOLDER")]
        queries: Option<PathBuf>,
    },
    /// Make several checks, and say little unless one fails. `init` puts it in dune rules
    Guard {
        /// The arguments of one check, as a shell would be given them, such as "heaps.ml --module 'Make(Int)'". With --prove, it is a proof
        #[arg(required = true, value_name = "CHECK")]
        checks: Vec<String>,
        /// The archive of the modules' library, in a dune rule
        #[arg(long, value_name = "FILE")]
        built: Option<PathBuf>,
    },
    /// Show where two versions of a module behave differently
    #[command(
        override_usage = "repok diff [OPTIONS] OLD NEW\n       repok diff [OPTIONS] --since REV [FILE | FOLDER]..."
    )]
    Diff {
        /// The old target and the new one; or, with --since, the files and folders to keep to [default: this dune project]
        #[arg(value_name = "TARGET")]
        targets: Vec<String>,
        /// Compare the work tree with this git revision
        #[arg(long, value_name = "REV")]
        since: Option<String>,
        /// A file that defines the old version's `invariant` [default: its own, the one beside it, or an inferred one]
        #[arg(long, value_name = "FILE")]
        invariant: Option<PathBuf>,
        /// Write which lines of the new version ran to this file, in lcov's format
        #[arg(long, value_name = "FILE")]
        coverage: Option<PathBuf>,
        #[command(flatten)]
        shared: Shared,
    },
    /// Generate a module that checks the invariant at run time, with blame
    Monitor {
        #[command(flatten)]
        subject: Subject,
        /// A file that defines `invariant` [default: the module's own, or an inferred one]
        #[arg(long, value_name = "FILE")]
        invariant: Option<PathBuf>,
        /// Include the run-time library, so that the monitor needs no other
        #[arg(long)]
        inline_runtime: bool,
        /// Run the project's own `dune test`, with the module monitored in place
        #[arg(long, conflicts_with = "output")]
        run_tests: bool,
        /// Write the monitor to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Add the rules that make `dune test` guard a module's invariant, or update them
    Init {
        /// Source files or folders of a dune project [default: every type of this one that is worth guarding]
        #[arg(value_name = "FILE.ml | FOLDER")]
        files: Vec<String>,
        /// A file that defines `invariant` [default: the module's own, or an inferred one]
        #[arg(long, value_name = "FILE")]
        invariant: Option<PathBuf>,
        /// Have `dune test` prove each invariant that can be proved now, and not just check it
        #[arg(long)]
        prove: bool,
        #[command(flatten)]
        shared: Shared,
    },
    /// Run folders of tasks, and compare search strategies
    Bench(Bench),
    /// Report the toolchain, and try it on a small module
    Doctor,
    /// Print the manual page, in roff
    Man,
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Bench {
    /// Folders of .ds files, or of .ml files with their .mli
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// The strategies to run, separated by commas
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "repok", value_parser = strategies())]
    pub strategy: Vec<String>,
    /// Write the measurements as CSV
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Write a plot of tasks solved against time
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// The seed of the random tests
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The time allowed for each run
    #[arg(long, value_name = "SECONDS", default_value_t = 10., value_parser = seconds)]
    pub timeout: f64,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    subject: Subject,
    /// A file that defines `invariant` [default: the module's own, or NAME.invariant.ml]
    #[arg(long, value_name = "FILE")]
    invariant: Option<PathBuf>,
    /// Fail if the invariant is not inductive
    #[arg(long)]
    inductive: bool,
    #[command(flatten)]
    insight: Insight,
}

#[derive(Args)]
pub struct Insight {
    /// Say what became of each candidate clause and finding, and which rule decided it
    #[arg(long)]
    explain: bool,
    /// Write which lines ran to this file, in lcov's format
    #[arg(long, value_name = "FILE")]
    coverage: Option<PathBuf>,
}

#[derive(Args)]
pub struct Subject {
    /// A .ml file, a .ds task, or a module's name, such as 'Set.Make(Int)' or Mylib.Foo
    target: String,
    #[command(flatten)]
    shared: Shared,
    /// The module's .cmo file or its library's archive, in a dune rule
    #[arg(long, value_name = "FILE")]
    built: Option<PathBuf>,
}

#[derive(Args)]
pub struct Shared {
    /// A file of prop_*, pre_* and gen_* functions [default: NAME.spec.ml, if it is there]
    #[arg(long, value_name = "FILE")]
    spec: Option<PathBuf>,
    /// A findlib package that the target needs (repeatable)
    #[arg(long, value_name = "NAME")]
    package: Vec<String>,
    /// A submodule or functor application inside the target
    #[arg(long, value_name = "EXPR")]
    module: Option<String>,
    /// The type to study, if there are several
    #[arg(long = "type", value_name = "NAME")]
    type_name: Option<String>,
    /// An operation not to call (repeatable)
    #[arg(long, value_name = "OP")]
    skip: Vec<String>,
    /// The seed of the random tests
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// End the whole command after this long, with the best result so far [default: 60 for each type's search]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<f64>,
    /// How many tests to make of the final answer
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    tests: Option<u64>,
    /// Fail on a crash, hang or failed assertion that public calls reach, and on a type that a scan cannot test
    #[arg(long)]
    strict: bool,
}

fn strategies() -> PossibleValuesParser {
    Strategy::ALL.iter().map(|strategy| strategy.name()).chain(["all"]).collect::<Vec<_>>().into()
}

fn seconds(text: &str) -> Result<f64, String> {
    let is_usable = |seconds: &f64| *seconds > 0. && Duration::try_from_secs_f64(*seconds).is_ok();
    text.parse().ok().filter(is_usable).ok_or("give a positive number of seconds".to_owned())
}

impl Shared {
    pub fn options(&self, target: String) -> Options {
        let mut options = Options::new(target);
        options.spec.clone_from(&self.spec);
        options.packages.clone_from(&self.package);
        options.skip.clone_from(&self.skip);
        options.module.clone_from(&self.module);
        options.type_name.clone_from(&self.type_name);
        options.seed = self.seed;
        options.tests = self.tests;
        options.strict = self.strict;
        if let Some(timeout) = self.timeout.map(Duration::from_secs_f64) {
            options.timeout = timeout;
            options.deadline = Instant::now().checked_add(timeout);
        }
        options
    }
}

impl Insight {
    pub fn added_to(self, mut options: Options) -> Options {
        options.explain = self.explain;
        options.coverage = self.coverage;
        options
    }
}

impl Check {
    /// The options of one argument of `guard`, which may also ask for a proof.
    pub fn parse(line: &str, built: Option<&PathBuf>) -> Result<Options, String> {
        let mut words = shlex::split(line).ok_or_else(|| format!("The quotes of {line} do not match."))?;
        let prove = words.extract_if(.., |word| word == "--prove").count() > 0;
        let command = Self::augment_args(clap::Command::new("repok check").no_binary_name(true));
        let parsed = command.try_get_matches_from(words).and_then(|matches| Self::from_arg_matches(&matches));
        let mut check = parsed.map_err(|error| error.to_string().trim().trim_start_matches("error: ").to_owned())?;
        check.subject.built = check.subject.built.or(built.cloned());
        let mut options = check.options();
        options.prove = prove;
        Ok(options)
    }

    pub fn options(self) -> Options {
        let mut options = self.insight.added_to(self.subject.options());
        options.invariant = self.invariant;
        options.inductive = self.inductive;
        options
    }
}

impl Subject {
    pub fn options(self) -> Options {
        let mut options = self.shared.options(self.target);
        // In a rule, compiling is a part of the build. Cut short, it would never reach the cache, and would fail each
        // time.
        options.deadline = options.deadline.filter(|_| self.built.is_none());
        options.built = self.built;
        options
    }
}

/// One page for all the commands.
pub fn manual() -> String {
    let mut command = Arguments::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    command.build();
    let whole = clap_mangen::Man::new(command.clone());
    let _ = whole
        .render_title(&mut page)
        .and(whole.render_name_section(&mut page))
        .and(whole.render_synopsis_section(&mut page));
    for subcommand in command.get_subcommands() {
        let part = clap_mangen::Man::new(subcommand.clone());
        let mut text = Vec::new();
        let _ = part
            .render_synopsis_section(&mut text)
            .and(part.render_description_section(&mut text))
            .and(part.render_options_section(&mut text));
        let text = String::from_utf8_lossy(&text)
            .replace(".SH SYNOPSIS", &format!(".SH {}", subcommand.get_name().to_uppercase()));
        page.extend(text.replace(".SH DESCRIPTION", ".PP").replace(".SH OPTIONS", ".PP").bytes());
    }
    format!("{}.SH NOTES\n{CLOSING}", String::from_utf8_lossy(&page))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_argument_of_guard_is_split_as_a_shell_would() {
        let archive = PathBuf::from("lib.cma");
        let options = Check::parse("heaps.ml --prove --module 'Make (Int)' --seed 7", Some(&archive)).unwrap();
        assert_eq!((options.module.as_deref(), options.seed, options.prove), (Some("Make (Int)"), 7, true));
        assert_eq!(options.built, Some(archive));
        assert_eq!(Check::parse("a.ml 'b", None).err().unwrap(), "The quotes of a.ml 'b do not match.");
    }

    #[test]
    fn a_timeout_is_positive_and_finite() {
        assert_eq!(
            ["0.5", "0", "nan", "inf", "1e30"].map(|text| seconds(text).ok()),
            [Some(0.5), None, None, None, None]
        );
    }
}
