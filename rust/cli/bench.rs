//! The table of a benchmark, with the columns of the one in Hanoi's paper.

use repok::{Benchmark, Measurement, Outcome, Strategy};

use super::output::{err, indented, out};

pub fn measurement(row: &Measurement, with_header: bool) {
    if with_header {
        out(format!(
            "{:38} {:23} {:9} {:>4} {:>7} {:>7} {:>4} {:>7} {:>7} {:>4} {:>7}",
            "task", "strategy", "outcome", "size", "time", "TVT", "TVC", "MVT", "TST", "TSC", "MST"
        ));
    }
    let columns = |time: f64, calls: u64| format!("{time:7.3} {calls:4} {:7.4}", time / calls.max(1) as f64);
    let verification = columns(row.verification_time, row.verification_calls);
    let synthesis = columns(row.synthesis_time, row.synthesis_calls);
    let outcome = format!("{:?}", row.outcome).to_lowercase();
    let size = row.size.map_or("-".to_owned(), |size| size.to_string());
    out(format!(
        "{:38} {:23} {outcome:9} {size:>4} {:7.3} {verification} {synthesis}",
        row.task,
        row.strategy.name(),
        row.time
    ));
    row.error.iter().for_each(|error| err(indented(error)));
}

pub fn summary(benchmark: &Benchmark, strategies: &[Strategy]) {
    out(
        "\nTimes are in seconds. TVT, TVC, MVT: total time, calls and mean time of verification. TST, TSC, MST: the same of synthesis.",
    );
    for &strategy in strategies {
        let solved =
            benchmark.measurements.iter().filter(|row| row.strategy == strategy && row.outcome == Outcome::Solved);
        let logarithms: Vec<f64> = solved.map(|row| row.time.ln()).collect();
        let mean = (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp());
        let mean = mean.map_or(String::new(), |mean| format!(", in a geometric mean of {mean:.3} s"));
        out(format!("{:23} solved {} of {}{mean}", strategy.name(), logarithms.len(), benchmark.tasks));
    }
}
