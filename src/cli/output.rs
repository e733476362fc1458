//! Where results go: checked before the work starts, written after it.

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::console;
use super::flags::one_of;
use crate::error::{Error, Result};
use crate::files;
use crate::report::{Findings, html, plots};
use crate::study::Report;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// What a command prints for people.
    Table,
    Csv,
    Json,
    Html,
}

/// The file endings that every command writes, each with its format.
const ENDINGS: [(&str, Format); 4] =
    [("csv", Format::Csv), ("json", Format::Json), ("html", Format::Html), ("txt", Format::Table)];

/// The flags of every command that has results.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// What to print [default: table]
    #[arg(long, value_parser = one_of(&[("table", Format::Table), ("csv", Format::Csv), ("json", Format::Json)]))]
    format: Option<Format>,
    /// Also write the results to this file: .csv, .json, .html or .txt (repeatable)
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    out: Vec<PathBuf>,
    /// Write each plot into this folder as SVG, with its data as CSV
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    plots: Option<PathBuf>,
    /// A further ending for what the command prints, where that is a file of some kind.
    #[arg(skip)]
    pub own_ending: Option<&'static str>,
}

impl OutputFlags {
    pub fn printed(&self) -> Format {
        self.format.unwrap_or(Format::Table)
    }

    /// Whether anything will be plotted, so that the study must keep whole distributions.
    pub fn has_plots(&self) -> bool {
        self.plots.is_some() || self.out.iter().any(|path| self.format_of(path) == Ok(Format::Html))
    }

    /// Refuses outputs that could not be written, or that would replace one of `inputs` or each other.
    /// `extra` is a further file that the command will write. It makes the plots' folder, in which others may lie.
    pub fn check(&self, inputs: &[impl AsRef<Path>], extra: Option<&Path>) -> Result<()> {
        if let Some(folder) = &self.plots {
            plots::create_folder(folder)?;
            takes_files(folder).map_err(Error::new)?;
            check_targets(plots::TABLES.map(|name| folder.join(name)).iter().map(PathBuf::as_path), inputs)?;
        }
        self.out.iter().try_for_each(|path| self.format_of(path).map(drop))?;
        check_targets(self.out.iter().map(PathBuf::as_path).chain(extra), inputs)
    }

    /// Writes every file, prints the results and then the warnings. One failure does not stop the rest.
    pub fn deliver(&self, findings: &dyn Findings) -> Result<()> {
        self.deliver_with_remark(findings, None)
    }

    /// As [`deliver`](Self::deliver), with a remark on standard error before the warnings.
    pub fn deliver_with_remark(&self, findings: &dyn Findings, remark: Option<String>) -> Result<()> {
        let render = |format, colour| match format {
            Format::Table => findings.text(colour),
            Format::Csv => findings.csv(),
            Format::Json => findings.json(),
            Format::Html => html::page(findings),
        };
        let plot = |folder: &PathBuf| plots::write(folder, &findings.plots(), &findings.tables()).map(drop);
        let write = |path: &PathBuf| files::write(path, render(self.format_of(path)?, false).as_bytes());
        let mut outcomes: Vec<_> = self.plots.iter().map(plot).chain(self.out.iter().map(write)).collect();
        outcomes.push(console::print(&render(self.printed(), console::has_colour())));
        remark.iter().for_each(|remark| console::remark(remark));
        findings.warnings().iter().for_each(|warning| console::warn(warning));
        all_failures(outcomes)
    }

    fn format_of(&self, path: &Path) -> Result<Format> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let ending = if ending == "htm" { "html" } else { &ending };
        let endings = || ENDINGS.into_iter().chain(self.own_ending.map(|own| (own, Format::Table)));
        let named = endings().find(|(known, _)| *known == ending).map(|(_, format)| format);
        named.or(self.format).ok_or_else(|| {
            let known: Vec<_> = endings().map(|(known, _)| format!(".{known}")).collect();
            Error::new(format!("cannot write {}: end its name with one of {}", path.display(), known.join(", ")))
        })
    }
}

fn all_failures(outcomes: impl IntoIterator<Item = Result<()>>) -> Result<()> {
    let failures: Vec<_> = outcomes.into_iter().filter_map(|outcome| Some(outcome.err()?.to_string())).collect();
    if failures.is_empty() { Ok(()) } else { Err(Error::new(failures.join("\nerror: "))) }
}

/// Refuses files that could not be written, or that would replace one of `inputs` or each other.
fn check_targets<'a>(paths: impl Iterator<Item = &'a Path>, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let mut taken = Vec::new();
    for path in paths {
        let refuse = |why: &str| Error::io(format!("cannot write {}: {why}", path.display()));
        let Some(target) = writable(path).map_err(|why| refuse(&why))? else { continue };
        if inputs.iter().any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == target)) {
            return Err(refuse("this command reads that file; choose another name"));
        }
        if taken.contains(&target) {
            return Err(refuse("it is named for two outputs; give each its own file"));
        }
        taken.push(target);
    }
    Ok(())
}

/// The file that writing to `path` would replace (`None` for a device or a pipe), or why it would fail.
fn writable(path: &Path) -> std::result::Result<Option<PathBuf>, String> {
    const FOLDER: &str = "that is a folder; name a file in it";
    let target = match fs::metadata(path) {
        Ok(meta) if meta.is_dir() => return Err(FOLDER.into()),
        Ok(meta) if !meta.is_file() || files::is_descriptor(path) => return Ok(None),
        Ok(meta) if meta.permissions().readonly() => return Err("the file is read-only".into()),
        Ok(_) => path.canonicalize().map_err(|cause| cause.to_string())?,
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => return Err(cause.to_string()),
        Err(_) => {
            let is_file = !path.to_string_lossy().ends_with(std::path::is_separator);
            let name = path.file_name().filter(|_| is_file).ok_or(FOLDER)?;
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            folder.canonicalize().map_err(|_| format!("the folder {} does not exist", folder.display()))?.join(name)
        }
    };
    takes_files(target.parent().unwrap_or(&target))?;
    Ok(Some(target))
}

fn takes_files(folder: &Path) -> std::result::Result<(), String> {
    let trial = tempfile::tempfile_in(folder);
    trial.map(drop).map_err(|cause| format!("no file can be made in {}: {}", folder.display(), cause.kind()))
}

/// The flag of the commands whose table compares models.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Output")]
pub struct TableFlags {
    /// Give every model a line in the table, as in CSV, with the limits, bounds and fits that it usually leaves out
    #[arg(long)]
    all_models: bool,
}

impl TableFlags {
    pub fn apply(&self, report: Report) -> Report {
        Report { shows_all_models: self.all_models, ..report }
    }
}
