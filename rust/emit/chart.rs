//! An SVG plot of tasks solved against time.

const COLOURS: [&str; 9] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c564b", "#7f7f7f"];
// The edges of the plot, in pixels.
const LEFT: f64 = 60.;
const RIGHT: f64 = 560.;
const TOP: f64 = 20.;
const BOTTOM: f64 = 340.;

/// One strategy, and the seconds that each task it solved took.
pub struct Series {
    pub name: String,
    pub seconds: Vec<f64>,
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{words}</text>\n")
}

fn path(data: &str, colour: &str, width: u8) -> String {
    format!("<path d=\"{data}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\n")
}

/// Time is on a logarithmic axis.
pub fn chart(series: &[Series], tasks: usize) -> String {
    let exponents = || series.iter().flat_map(|one| &one.seconds).map(|seconds| seconds.max(1e-3).log10());
    let low = exponents().fold(-1f64, f64::min).floor();
    let high = exponents().fold(0f64, f64::max).ceil();
    let x = |exponent: f64| LEFT + (RIGHT - LEFT) * (exponent - low) / (high - low);
    let y = |solved: usize| BOTTOM - (BOTTOM - TOP) * solved as f64 / tasks.max(1) as f64;
    let mut svg = "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 760 390\" font-family=\"sans-serif\" font-size=\"13\">\n\
                   <rect width=\"760\" height=\"390\" fill=\"white\"/>\n"
        .to_owned();
    for exponent in low as i32..=high as i32 {
        let at = x(exponent.into());
        svg += &(path(&format!("M{at:.1} {TOP}V{BOTTOM}"), "#ddd", 1)
            + &text(at, BOTTOM + 18., "middle", &format!("{} s", 10f64.powi(exponent))));
    }
    for solved in (0..=tasks).step_by(tasks.div_ceil(7).max(1)) {
        svg += &(path(&format!("M{LEFT} {:.1}H{RIGHT}", y(solved)), "#ddd", 1)
            + &text(LEFT - 8., y(solved) + 4., "end", &solved.to_string()));
    }
    svg += &text((LEFT + RIGHT) / 2., BOTTOM + 40., "middle", "tasks solved within this search time");
    for (index, (one, colour)) in series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let mut seconds = one.seconds.clone();
        seconds.sort_by(f64::total_cmp);
        let steps: String = seconds
            .iter()
            .enumerate()
            .map(|(rank, time)| format!("H{:.1}V{:.1}", x(time.max(1e-3).log10()), y(rank + 1)))
            .collect();
        let key = TOP + 10. + 22. * index as f64;
        svg += &path(&format!("M{LEFT} {BOTTOM}{steps}H{RIGHT}M{} {key}h20", RIGHT + 14.), colour, 2);
        svg += &text(RIGHT + 40., key + 4., "start", &format!("{} ({})", one.name, seconds.len()));
    }
    svg + "</svg>\n"
}
