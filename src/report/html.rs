//! The HTML report: one file with no scripts and nothing to fetch.
//!
//! The verdict comes first, then the table, the plots, and what it takes to repeat the study.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::Findings;
use super::sheet::{Align, Grid, Tone};
use super::text::{plain, plain_lines};

/// Figures of one section that a page shows.
const MOST_FIGURES: usize = 24;
/// A table of more characters than this across is printed on its side.
const UPRIGHT_WIDTH: usize = 140;
/// The name under which the reader is told to save the scenario.
const SCENARIO_FILE: &str = "scenario.toml";

pub fn page(findings: &dyn Findings) -> String {
    let (sheet, provenance) = (findings.sheet(), findings.provenance());
    let version = concat!("lindley ", env!("CARGO_PKG_VERSION"));
    let sections: Vec<_> = findings.plots().into_iter().filter(|section| !section.figures.is_empty()).collect();
    let is_wide = sheet.grid.to_text(false).lines().any(|line| line.chars().count() > UPRIGHT_WIDTH);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="generator" content=(version);
                title { (plain(&sheet.title)) }
                link rel="icon" href="data:,";
                style { (PreEscaped(include_str!("style.css"))) }
                @if is_wide { style { "@page { size: landscape; }" } }
            }
            body {
                h1 { (plain(&sheet.title)) }
                p.verdict.(class(sheet.summary.tone).unwrap_or("plain")) { (plain(&sheet.summary.text)) }
                @for warning in findings.warnings() { p.warning { strong { "Warning: " } (plain(&warning)) } }
                nav {
                    @for section in &sections { a href={ "#" (section.stem) } { (section.heading) } }
                    a href="#repeat" { "To repeat this" }
                }
                h2 { "Results" }
                @if !sheet.setting.is_empty() { p { (plain(&sheet.setting)) } }
                div.scroll tabindex="0" { (table(&sheet.grid)) }
                @for (heading, grid) in &sheet.added {
                    h3 { (plain(heading)) }
                    div.scroll tabindex="0" { (table(grid)) }
                }
                @for note in &sheet.notes { p.note { (plain(note)) } }
                @for section in &sections {
                    h2 id=(section.stem) { (section.heading) }
                    @if section.figures.len() > MOST_FIGURES {
                        p.note {
                            "These are " (MOST_FIGURES) " of " (section.figures.len()) " plots. "
                            code { "--plots DIR" } " writes more of them, and all of the data."
                        }
                    }
                    div.figures {
                        @for figure in section.selection(MOST_FIGURES) { figure { (PreEscaped(figure.to_svg())) } }
                    }
                }
                h2 #repeat { "To repeat this" }
                p { "Save the scenario as " code { (SCENARIO_FILE) } ":" }
                pre { code { (plain_lines(&provenance.scenario)) } }
                p {
                    "Made by " (version) @if let Some(seed) = provenance.seed { " with seed " (seed) }
                    ". This command repeats the study:"
                }
                pre { code { (plain(&command(findings))) } }
            }
        }
    };
    page.into_string() + "\n"
}

/// The verdict and the table alone, for a notebook, which has styles of its own.
#[cfg(feature = "python")]
pub fn fragment(findings: &dyn Findings) -> String {
    let sheet = findings.sheet();
    let fragment = html! {
        div.lindley {
            style { ".lindley .good{color:#1a9e77}.lindley .doubtful{color:#b8860b}.lindley .bad{color:#e0561a}" }
            p { strong { (plain(&sheet.title)) } br; (plain(&sheet.setting)) }
            (table(&sheet.grid))
            @for (heading, grid) in &sheet.added { p { (plain(heading)) ":" } (table(grid)) }
            @for note in &sheet.notes { p { small { (plain(note)) } } }
            p.(class(sheet.summary.tone).unwrap_or("plain")) { strong { (plain(&sheet.summary.text)) } }
        }
    };
    fragment.into_string()
}

fn class(tone: Tone) -> Option<&'static str> {
    match tone {
        Tone::Plain => None,
        Tone::Good => Some("good"),
        Tone::Doubtful => Some("doubtful"),
        Tone::Bad => Some("bad"),
    }
}

fn table(grid: &Grid) -> Markup {
    let classes = |align: Align, tone: Tone| {
        let names: Vec<_> = (align == Align::Right).then_some("number").into_iter().chain(class(tone)).collect();
        (!names.is_empty()).then(|| names.join(" "))
    };
    html! {
        table {
            thead { tr {
                @for (name, align) in &grid.columns { th scope="col" class=[classes(*align, Tone::Plain)] { (plain(name)) } }
            } }
            @for lines in &grid.groups {
                tbody { @for line in lines { tr {
                    @for (cell, (_, align)) in line.iter().zip(&grid.columns) {
                        td class=[classes(*align, cell.tone)] { (plain(&cell.text)) }
                    }
                } } }
            }
        }
    }
}

/// The command that repeats the study, quoted for a shell.
fn command(findings: &dyn Findings) -> String {
    let provenance = findings.provenance();
    let mut flags = super::advice::flags(provenance);
    if !flags.iter().any(|[flag, _]| flag == "--seed") {
        flags.extend(provenance.seed.map(|seed| ["--seed".into(), seed.to_string()]));
    }
    let quoted = |word: &str| match word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.,=/+".contains(c)) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    };
    let flags: String = flags.iter().map(|[flag, value]| format!(" {flag} {}", quoted(value))).collect();
    format!("lindley {} {SCENARIO_FILE}{flags}", findings.command())
}
