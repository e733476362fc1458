//! One paper's page: its README, the files beside it, and its part of the terminal's summary.

use super::Paper;
use super::claim::{Case, Claim, Standing};
use super::runner::{Run, Runner, Scale};
use super::table::Table;
use crate::report::figure::{Axis, Figure, Series};
use crate::report::number::amount;
use crate::report::text::{counted, wrap};

/// The first line of every README written here, by which one is known as safe to replace.
pub const MARK: &str = "<!-- Written by `lindley reproduce`, which replaces this file. -->";
pub const CONCLUSIONS: &str = "conclusions.csv";
pub const RUNS: &str = "runs.csv";

pub struct Page {
    pub(super) paper: &'static Paper,
    /// Paths within the paper's folder, with their contents. The README is the last.
    pub(super) files: Vec<(String, String)>,
    introduction: String,
    body: String,
    times: String,
    terminal: String,
    claims: Vec<Claim>,
    runs: Vec<Run>,
}

/// A paragraph of Markdown, in lines that also read well as plain text.
pub fn paragraph(text: &str) -> String {
    // A line that began with a number and a full stop would start a list.
    let lines = wrap(text, 110).into_iter().map(|line| (line.starts_with(|first: char| !first.is_alphabetic()), line));
    let joined: String = lines.map(|(joins, line)| format!("{}{line}", if joins { " " } else { "\n" })).collect();
    format!("{}\n\n", joined.trim_start())
}

impl Page {
    pub(super) fn new(paper: &'static Paper) -> Self {
        let [introduction, body, times, terminal] = Default::default();
        Self { paper, files: Vec::new(), introduction, body, times, terminal, claims: Vec::new(), runs: Vec::new() }
    }

    pub(super) fn introduce(&mut self, text: &str) {
        self.introduction += &paragraph(text);
    }

    pub(super) fn section(&mut self, heading: &str, text: &str) {
        self.body += &format!("## {heading}\n\n");
        self.text(text);
    }

    pub(super) fn text(&mut self, text: &str) {
        self.body += &paragraph(text);
    }

    pub(super) fn table(&mut self, name: &str, table: &Table) {
        self.body += &format!("{}\n[Data]({name}.csv)\n\n", table.to_markdown());
        self.files.push((format!("{name}.csv"), table.to_csv()));
    }

    /// Shows a table in the terminal too.
    pub(super) fn announce(&mut self, title: &str, table: &Table) {
        self.terminal += &format!("{title}\n{}\n", table.to_text());
    }

    /// A table of times. These differ from run to run, so they stand apart, at the end.
    pub(super) fn times(&mut self, name: &str, text: &str, table: &Table) {
        self.times += &format!("{}{}\n[Data](times-{name}.csv)\n\n", paragraph(text), table.to_markdown());
        self.files.push((format!("times-{name}.csv"), table.to_csv()));
    }

    pub(super) fn figure(&mut self, name: &str, title: &str, (x, y): (Axis, Axis), series: Vec<Series>) {
        let figure = Figure { name: name.into(), title: title.into(), x, y, series };
        self.body += &format!("![{title}]({name}.svg)\n\n[Data]({name}.csv)\n\n");
        self.files.extend([(format!("{name}.svg"), figure.to_svg()), (format!("{name}.csv"), figure.to_csv())]);
    }

    pub(super) fn claim(&mut self, statement: &str, test: &str, cases: impl IntoIterator<Item = Case>) {
        self.claims.push(Claim::new(statement, test, cases));
    }

    /// Adds the account of what was run, and puts the README together.
    pub(super) fn close(&mut self, runner: Runner) {
        self.runs = runner.runs;
        self.files.extend(runner.files);
        let Paper { name, authors, title, .. } = self.paper;
        let flag = match runner.scale {
            Scale::Trial => " --trial",
            Scale::Default => "",
            Scale::Full => " --full",
        };
        let command = format!("lindley reproduce {name}{flag} --seed {}", runner.options.seed.unwrap_or(1));
        let origin = format!("Made by `{command}`, version {}. {}", env!("CARGO_PKG_VERSION"), self.agreement());
        let mut readme = format!("{MARK}\n\n# {authors}\n\n*{title}*\n\n{}{}", self.introduction, paragraph(&origin));
        readme +=
            &format!("{} See [the conclusions](#conclusions) and [the other papers](../README.md).\n\n", self.tally());
        readme += &self.body;
        readme += &self.conclusions();
        readme += &self.simulations(&command);
        if !self.times.is_empty() {
            readme += "## Times\n\nThese depend on the machine and its load. All else on this page is the same on each run.\n\n";
            readme += &self.times;
        }
        self.files.push(("README.md".into(), readme.trim_end().to_owned() + "\n"));
    }

    fn conclusions(&mut self) -> String {
        let mut text = String::from("## Conclusions\n\n");
        text += &paragraph(
            "Each of the paper's statements is given in other words, with the test that it was put to. Where the paper \
             says how close or how large in words alone, the threshold is a choice made here.",
        );
        let mut table = Table::new(["statement", "verdict", "test", "fails", "passes"]);
        for claim in &self.claims {
            let (verdict, fails, passes) = (claim.standing().as_str(), claim.findings(false), claim.findings(true));
            text += &format!("- **{verdict}.** {}\n", claim.statement);
            for (name, found) in [("Test", &claim.test), ("**Fails**", &fails), ("Passes", &passes)] {
                if !found.is_empty() {
                    text += &format!("  - {name}: {found}.\n");
                }
            }
            table.row(&claim.statement, [verdict, &claim.test, &fails, &passes]);
        }
        self.files.push((CONCLUSIONS.into(), table.to_csv()));
        text + &format!("\n[Data]({CONCLUSIONS})\n\n")
    }

    fn simulations(&mut self, made_by: &str) -> String {
        let mut shown = Table::new(["Command", "Packets", "Agree", "Inconclusive", "Disagree", "Results"]);
        let mut data = Table::new(["command", "packets", "agree", "inconclusive", "disagree", "results", "made_by"]);
        for run in &self.runs {
            let counts = [run.agree, run.inconclusive, run.disagree].map(|count| count.to_string());
            let cells = |packets: String, last: Vec<String>| [packets].into_iter().chain(counts.clone()).chain(last);
            let link = format!("[CSV]({})", run.file);
            shown.row(format!("`{}`", run.command), cells(amount(run.packets as f64), vec![link]));
            data.row(&run.command, cells(run.packets.to_string(), vec![run.file.clone(), made_by.into()]));
        }
        self.files.push((RUNS.into(), data.to_csv()));
        let text = "Each command repeats one simulation when run in this folder. To try other values, add `--set` or \
                    alter a copy of its [scenario](scenarios). The counts are of exact values, judged against the \
                    simulation; one is inconclusive if its event is too rare for the run to tell.";
        format!("## Simulations\n\n{}{}\n", paragraph(text), shown.to_markdown())
    }

    fn total(&self, count: impl Fn(&Run) -> usize) -> usize {
        self.runs.iter().map(count).sum()
    }

    /// Whether the simulator and an exact model disagree anywhere.
    pub fn disagrees(&self) -> bool {
        self.total(|run| run.disagree) > 0
    }

    fn agreement(&self) -> String {
        format!(
            "Exact values against simulation: {} agree, {} inconclusive, {} disagree.",
            self.total(|run| run.agree),
            self.total(|run| run.inconclusive),
            self.total(|run| run.disagree)
        )
    }

    fn tally(&self) -> String {
        let counts = Standing::ALL.into_iter().filter_map(|standing| {
            let count = self.claims.iter().filter(|claim| claim.standing() == standing).count();
            let verb = standing.as_str().to_lowercase();
            let verb = if count == 1 { verb } else { verb.replace("holds", "hold").replace("does", "do") };
            (count > 0).then(|| format!("{count} {verb}"))
        });
        format!("{} checked: {}.", counted(self.claims.len(), "statement"), counts.collect::<Vec<_>>().join(", "))
    }

    /// What the terminal is shown: the main tables, the counts, and whatever does not simply hold.
    pub fn summary(&self) -> String {
        let mut text = format!("{}: {}\n", self.paper.authors, self.paper.subject);
        if !self.terminal.is_empty() {
            text += &format!("\n{}", self.terminal);
        }
        text += &format!("  {}\n", self.agreement());
        for run in self.runs.iter().filter(|run| run.disagree > 0) {
            text += &format!("    See `disagree` in {}/{}\n", self.paper.name, run.file);
        }
        text += &format!("  {}\n", self.tally());
        for claim in self.claims.iter().filter(|claim| claim.standing() != Standing::Holds) {
            let line = format!("{}: {}", claim.standing().as_str(), claim.statement);
            text += &format!("    {}\n", wrap(&line, 94).join("\n      "));
        }
        text
    }
}
