//! The top page. It is made from the papers' own files, so it also lists those of an earlier run.

use std::collections::HashMap;
use std::path::Path;

use super::PAPERS;
use super::claim::Standing;
use super::page::{CONCLUSIONS, MARK, RUNS, paragraph};
use super::table::Table;
use crate::report::text::plain;

/// A figure to show under each paper's heading.
const PICTURES: [&str; PAPERS.len()] = ["figure-9", "figure-5", "figure-9", "figure-7", "block-losses"];

type Record = HashMap<String, String>;

fn read(path: &Path) -> Option<Vec<Record>> {
    csv::Reader::from_path(path).ok()?.deserialize().collect::<Result<_, _>>().ok()
}

fn cell(record: &Record, column: &str) -> String {
    record.get(column).map(|text| plain(text).replace('<', "&lt;")).unwrap_or_default()
}

pub fn of(folder: &Path) -> String {
    let mut overview = Table::new([
        "Paper",
        "Subject",
        "Statements that hold",
        "In part",
        "Not",
        "Exact values that agree",
        "Disagree",
    ]);
    let mut sections = String::new();
    for (paper, picture) in PAPERS.into_iter().zip(PICTURES) {
        let (name, own) = (paper.name, folder.join(paper.name));
        let Some((claims, runs)) = read(&own.join(CONCLUSIONS)).zip(read(&own.join(RUNS))) else { continue };
        let standing = |standing: Standing| claims.iter().filter(|it| cell(it, "verdict") == standing.as_str()).count();
        let total =
            |column| runs.iter().filter_map(|run| cell(run, column).parse::<u32>().ok()).map(|n| n as usize).sum();
        let standings = [Standing::Holds, Standing::HoldsInPart, Standing::DoesNotHold].map(standing);
        let counts = standings.into_iter().chain(["agree", "disagree"].map(total)).map(|count| count.to_string());
        overview
            .row(format!("[{}]({name}/README.md)", paper.authors), [paper.subject.into()].into_iter().chain(counts));

        let command = runs.first().map(|run| cell(run, "made_by")).unwrap_or_default();
        sections += &format!("## {}\n\n[*{}*]({name}/README.md), by `{command}`.\n\n", paper.authors, paper.title);
        sections += &format!("![A figure for {}]({name}/{picture}.svg)\n\n", paper.authors);
        for claim in claims.iter().filter(|claim| cell(claim, "verdict") != Standing::Holds.as_str()) {
            sections += &format!("- **{}.** {}\n", cell(claim, "verdict"), cell(claim, "statement"));
            if !cell(claim, "fails").is_empty() {
                sections += &format!("  - Test: {}.\n  - Fails: {}.\n", cell(claim, "test"), cell(claim, "fails"));
            }
        }
        sections += "\n";
    }
    let mut text = format!("{MARK}\n\n# Papers on delay, jitter and loss, reproduced\n\n");
    text += &paragraph(
        "Each page computes a paper's tables and figures again, both by simulation and by models that share no \
         algorithm with the simulator, and puts the paper's statements to a test. Its scenario files and the data of \
         every figure lie beside it. The statements that do not simply hold are listed below.",
    );
    text += &(overview.to_markdown() + "\n");
    if folder.join("coverage/README.md").is_file() {
        text +=
            "[Coverage studies](coverage/README.md) show how often the simulator's intervals hold the exact value.\n\n";
    }
    (text + &sections).trim_end().replace("\n\n\n", "\n\n") + "\n"
}
