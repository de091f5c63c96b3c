//! The arguments by which a rule names a type and its options, with paths from the rule's folder.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::driver::Options;
use crate::load::Error;

/// The real path of a file, which need not exist.
pub fn absolute(file: &Path) -> Result<PathBuf, Error> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    Ok(folder.canonicalize().map_err(Error::io(file))?.join(file.file_name().unwrap_or_default()))
}

/// The way from the folder `from` to the file `to`.
pub fn relative(from: &Path, to: &Path) -> Result<String, Error> {
    let to = absolute(to)?;
    let shared = std::iter::zip(from.components(), to.components()).take_while(|(a, b)| a == b).count();
    let up: PathBuf = from.components().skip(shared).map(|_| "..").collect();
    Ok(up.join(to.components().skip(shared).collect::<PathBuf>()).display().to_string())
}

/// The arguments for a rule in the folder `home`: the type, and each option that differs from its default.
pub fn written(options: &Options, home: &Path) -> Result<Vec<String>, Error> {
    let defaults = Options::new("");
    let from_home = |file: &PathBuf| relative(home, file);
    let valued = [
        ("--spec", options.spec.iter().map(from_home).collect::<Result<_, _>>()?),
        ("--invariant", options.invariant.iter().map(from_home).collect::<Result<_, _>>()?),
        ("--package", options.packages.clone()),
        ("--skip", options.skip.clone()),
        ("--seed", Vec::from_iter((options.seed != defaults.seed).then(|| options.seed.to_string()))),
        (
            "--timeout",
            Vec::from_iter((options.timeout != defaults.timeout).then(|| options.timeout.as_secs_f64().to_string())),
        ),
        ("--tests", Vec::from_iter(options.tests.map(|tests| tests.to_string()))),
    ];
    let pairs = valued
        .into_iter()
        .flat_map(|(flag, values)| values.into_iter().flat_map(move |value| [flag.to_owned(), value]));
    let switches = [
        options.strict.then_some("--strict"),
        options.inductive.then_some("--inductive"),
        options.prove.then_some("--prove"),
    ];
    let target = relative(home, &Path::new(&options.target).with_extension("ml"))?;
    let subject = Options { target, ..options.clone() }.subject();
    Ok(subject.into_iter().chain(pairs).chain(switches.into_iter().flatten().map(str::to_owned)).collect())
}

/// The options that these arguments stand for, as far as they are known, and whether all are. `home` is the way to the
/// rule.
pub fn read(arguments: &[String], home: &Path) -> (Options, bool) {
    let mut words = arguments.iter();
    let mut options = Options::new(words.next().cloned().unwrap_or_default());
    let mut is_whole = true;
    while let Some(flag) = words.next() {
        let mut take = || {
            match flag.as_str() {
                "--strict" => options.strict = true,
                "--inductive" => options.inductive = true,
                "--prove" => options.prove = true,
                "--built" | "-o" => _ = words.next()?,
                "--module" => options.module = Some(words.next()?.clone()),
                "--type" => options.type_name = Some(words.next()?.clone()),
                "--spec" => options.spec = Some(home.join(words.next()?)),
                "--invariant" => options.invariant = Some(home.join(words.next()?)),
                "--package" => options.packages.push(words.next()?.clone()),
                "--skip" => options.skip.push(words.next()?.clone()),
                "--seed" => options.seed = words.next()?.parse().ok()?,
                "--tests" => options.tests = Some(words.next()?.parse().ok()?),
                "--timeout" => options.timeout = Duration::try_from_secs_f64(words.next()?.parse().ok()?).ok()?,
                _ => return None,
            }
            Some(())
        };
        is_whole &= take().is_some();
    }
    (options, is_whole)
}

/// Whether two lists of arguments name one type.
pub fn are_of_one_type(a: &[String], b: &[String]) -> bool {
    let identity = |arguments| {
        let (options, _) = read(arguments, Path::new(""));
        (options.target, options.module, options.type_name.unwrap_or("t".to_owned()))
    };
    identity(a) == identity(b)
}

/// The options that were given now, and for the others those of a standing rule.
pub fn merged(given: Options, standing: Options) -> Options {
    let defaults = Options::new("");
    let list = |given: &Vec<String>, standing| if given.is_empty() { standing } else { given.clone() };
    Options {
        type_name: standing.type_name,
        spec: given.spec.clone().or(standing.spec),
        invariant: given.invariant.clone().or(standing.invariant),
        packages: list(&given.packages, standing.packages),
        skip: list(&given.skip, standing.skip),
        seed: if given.seed == defaults.seed { standing.seed } else { given.seed },
        timeout: if given.timeout == defaults.timeout { standing.timeout } else { given.timeout },
        tests: given.tests.or(standing.tests),
        strict: given.strict || standing.strict,
        inductive: given.inductive || standing.inductive,
        prove: given.prove || standing.prove,
        ..given
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn options_are_written_as_they_were_read() {
        let folder = tempfile::tempdir().unwrap();
        let home = folder.path().canonicalize().unwrap();
        let arguments =
            words("pile.ml --module Make --spec a.ml --skip pop --skip top --seed 7 --timeout 1.5 --strict");
        let (mut options, is_whole) = read(&arguments, &home);
        options.target = home.join(&options.target).display().to_string();
        assert_eq!((written(&options, &home).unwrap(), is_whole), (arguments, true));
    }

    #[test]
    fn an_unknown_or_unusable_argument_is_noticed() {
        let is_whole = |line| read(&words(line), Path::new("")).1;
        assert_eq!(["a.ml --explain", "a.ml --seed", "a.ml --timeout -1"].map(is_whole), [false; 3]);
    }
}
