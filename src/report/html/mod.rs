//! The HTML report: one file with no scripts and nothing to fetch.
//!
//! The verdict comes first, then the table, the plots, and what it takes to repeat the study.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::figure::text_width;
use super::sheets::sheet::{Align, Grid, Sheet, Tone};
use super::text::{plain, plain_lines};
use super::{Findings, Origin};

/// Figures of one section that a page shows.
const MOST_FIGURES: usize = 24;
/// In pixels: a wider table is printed on its side, and the widest that a phone shows whole.
const UPRIGHT_WIDTH: f64 = 1150.0;
const PHONE_WIDTH: f64 = 400.0;
/// The name under which the reader is told to save the scenario.
const SCENARIO_FILE: &str = "scenario.toml";
const VERSION: &str = concat!("lindley ", env!("CARGO_PKG_VERSION"));

pub fn page(findings: &dyn Findings) -> String {
    let sheet = findings.sheet();
    let sections: Vec<_> = findings.plots().into_iter().filter(|section| !section.figures.is_empty()).collect();
    let widest = tables(&sheet).map(|(_, grid)| width(grid)).fold(0.0, f64::max);
    let results = html! {
        h2 #results { "Results" }
        @if !sheet.setting.is_empty() { p { (plain(&sheet.setting)) } }
        div.tables {
            @for (heading, grid) in tables(&sheet) {
                div {
                    @if let Some(heading) = heading { h3 { (plain(heading)) } }
                    div.scroll.wide[width(grid) > PHONE_WIDTH] tabindex="0" { (table(grid)) }
                }
            }
        }
        @for note in &sheet.notes { p.note { (plain(note)) } }
        (listing(&sheet))
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="generator" content=(VERSION);
                title { (plain(&sheet.title)) }
                link rel="icon" href="data:,";
                style { (PreEscaped(include_str!("style.css"))) }
                @if widest > PHONE_WIDTH {
                    @let screen = (widest + 50.0).min(1100.0).round();
                    style { "@media screen and (max-width: " (screen) "px) {\n" (PreEscaped(include_str!("narrow.css"))) "}" }
                }
                @if widest > UPRIGHT_WIDTH { style { "@page { size: landscape; }" } }
            }
            body {
                h1 { (plain(&sheet.title)) }
                p.verdict.(class(sheet.summary.tone).unwrap_or("plain")) { (plain(&sheet.summary.text)) }
                @if let Some(diagram) = findings.diagram() {
                    figure.system { div tabindex="0" { (PreEscaped(diagram.to_svg())) } figcaption.note { (plain(&diagram.caption)) } }
                }
                @for warning in findings.warnings() { p.warning { strong { "Warning: " } (plain(&warning)) } }
                nav {
                    a href="#results" { "Results" }
                    @for section in &sections { a href={ "#" (section.stem) } { (section.heading) } }
                    a href="#repeat" { "To repeat this" }
                }
                (results)
                @for section in &sections {
                    h2 id=(section.stem) { (section.heading) }
                    @if !section.about.is_empty() { p.note { (section.about) } }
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
                (repetition(findings))
            }
        }
    };
    page.into_string() + "\n"
}

/// The table, the verdict and a few plots, for a notebook, which has styles of its own.
#[cfg(feature = "python")]
pub fn fragment(findings: &dyn Findings) -> String {
    const MOST: usize = 6;
    let sheet = findings.sheet();
    let fragment = html! {
        div.lindley {
            style { ".lindley .good{color:#1a9e77}.lindley .doubtful{color:#b8860b}.lindley .bad{color:#e0561a}" }
            style { ".lindley .figures>svg{display:inline-block;vertical-align:top;max-width:100%;height:auto}" }
            p { strong { (plain(&sheet.title)) } br; (plain(&sheet.setting)) }
            @if let Some(diagram) = findings.diagram() {
                div.figures { (PreEscaped(diagram.to_svg())) }
                p { small { (plain(&diagram.caption)) } }
            }
            @for (heading, grid) in tables(&sheet) {
                @if let Some(heading) = heading { p { (plain(heading)) ":" } }
                (table(grid))
            }
            @for note in &sheet.notes { p { small { (plain(note)) } } }
            (listing(&sheet))
            p.(class(sheet.summary.tone).unwrap_or("plain")) { strong { (plain(&sheet.summary.text)) } }
            @for section in findings.plots().iter().filter(|section| !section.figures.is_empty()) {
                div.figures { @for figure in section.selection(MOST) { (PreEscaped(figure.to_svg())) } }
                @if section.figures.len() > MOST {
                    p { small { "These are " (MOST) " of " (section.figures.len()) " such plots; plot() draws any." } }
                }
            }
        }
    };
    fragment.into_string()
}

fn tables(sheet: &Sheet) -> impl Iterator<Item = (Option<&String>, &Grid)> {
    let added = sheet.added.iter().map(|(heading, grid)| (Some(heading), grid));
    [(None, &sheet.grid)].into_iter().chain(added).filter(|(_, grid)| !grid.columns.is_empty())
}

fn listing(sheet: &Sheet) -> Markup {
    html! { @if let Some((heading, text)) = &sheet.listing { p { (heading) ":" } pre { code { (plain_lines(text)) } } } }
}

/// About how many pixels a table takes on a wide screen, in the broadest of the usual fonts.
fn width(grid: &Grid) -> f64 {
    let column = |(place, (name, _)): (usize, &(String, Align))| {
        let widest = grid.lines().map(|line| text_width(&line[place].text)).fold(1.1 * text_width(name), f64::max);
        1.22 * widest + 18.0
    };
    grid.columns.iter().enumerate().map(column).sum()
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
                    @for (cell, (name, align)) in line.iter().zip(&grid.columns) {
                        td class=[classes(*align, cell.tone)] data-label=(plain(name)) { (plain(&cell.text)) }
                    }
                } } }
            }
        }
    }
}

/// What it takes to get the same findings again.
fn repetition(findings: &dyn Findings) -> Markup {
    match findings.origin() {
        Origin::Scenario(provenance) => {
            let mut flags = super::advice::flags(provenance);
            if !flags.iter().any(|[flag, _]| flag == "--seed") {
                flags.extend(provenance.seed.map(|seed| ["--seed".into(), seed.to_string()]));
            }
            let arguments = [&[SCENARIO_FILE.into()][..], &flags.concat(), &provenance.measured].concat();
            html! {
                p { "Save the scenario as " code { (SCENARIO_FILE) } ":" }
                pre { code { (plain_lines(&provenance.scenario)) } }
                p {
                    "Made by " (VERSION) @if let Some(seed) = provenance.seed { " with seed " (seed) }
                    ". This command repeats the study:"
                }
                (command(findings, &arguments))
            }
        }
        Origin::File([]) => html! { p { "Made by " (VERSION) "." } },
        Origin::File(arguments) => {
            html! { p { "Made by " (VERSION) " with this command:" } (command(findings, arguments)) }
        }
    }
}

/// The command with its arguments, quoted for a shell.
fn command(findings: &dyn Findings, arguments: &[String]) -> Markup {
    let is_bare =
        |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.,=/+".contains(c));
    let quoted =
        |word: &String| if is_bare(word) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) };
    html! { pre { code { "lindley " (findings.command()) @for word in arguments { " " (plain(&quoted(word))) } } } }
}
