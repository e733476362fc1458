//! A scenario as its user holds it: loaded, adjusted and written back.

use std::path::Path;

use super::examples::EMBEDDED;
use super::kendall::Shorthand;
use super::schema::recordings::Recordings;
use super::sweep::Overrides;
use super::syntax::{Amount, Checked, Fault, Item, Powers, file, json, nearest, toml, write};
use super::{Point, kendall, limits, schema, stored, sweep};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Dimension;

/// Traffic, queues and what to measure, with the vars to sweep.
///
/// It is loaded from a file or from text, or [built](crate::build) from values.
/// Loading checks the syntax. The values are checked by [`check`](Self::check), and before a run,
/// since [`set`](Self::set) may still change them.
///
/// ```
/// let mut scenario = lindley::Scenario::load("M/D/1")?;
/// scenario.set("load", "0.5, 0.9")?;
/// scenario.check()?;
/// assert!(scenario.to_toml().contains("load = [0.5, 0.9]"));
/// # Ok::<(), lindley::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    /// What messages call it: its path, if it has one.
    origin: String,
    form: Form,
    root: Item,
    overrides: Overrides,
    recordings: Recordings,
    /// What it was written out from, if that was shorthand.
    shorthand: Option<Shorthand>,
    /// That of the stored result that it was read from, until its var is set anew.
    pub(crate) baseline: Option<(String, String)>,
}

/// What a scenario's tree was read from, which is what its messages show.
#[derive(Clone, Debug)]
enum Form {
    Toml(String),
    Json(String),
    /// A program's values. Its spans only number them, and messages give the keys that lead to one.
    Data,
}

const UNNAMED: &str = "scenario";

impl Scenario {
    /// Opens a file, or else an embedded example (`voip`) or Kendall shorthand (`M/D/1`).
    ///
    /// A file holds TOML, the same structure in JSON, or a stored JSON result. That of a `run` brings its seed,
    /// length and baseline with it.
    pub fn load(scenario: &str) -> Result<Self> {
        let path = Path::new(scenario);
        let failed = |fault: Fault| fault.in_place(scenario);
        if path.exists() && !path.is_dir() {
            let name = path.file_stem().map_or(scenario.into(), |stem| stem.to_string_lossy());
            let content = file::read(path).map_err(failed)?;
            let loaded = match content.trim_start().starts_with('{') {
                true => Self::parse_json(&name, scenario, &content),
                false if file::is_table_of_numbers(&content) => {
                    Err(failed(Fault::new("this looks like a trace, not a scenario").help(file::REPLAY)))
                }
                false => Self::parse_toml(&name, scenario, &content),
            };
            let folder = std::path::absolute(path).ok().and_then(|path| Some(path.parent()?.to_owned()));
            Ok(Self { recordings: Recordings::in_folder(folder.unwrap_or_default()), ..loaded? })
        } else if let Some((name, text)) = EMBEDDED.iter().find(|(name, _)| name.eq_ignore_ascii_case(scenario)) {
            Self::parse_toml(name, name, text)
        } else if kendall::resembles(scenario) && !path.is_dir() {
            from_shorthand(scenario)
        } else {
            Err(failed(not_found(path)))
        }
    }

    /// Reads the text of a scenario file. Trace files are relative to the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::parse_toml(UNNAMED, UNNAMED, text)
    }

    /// Reads the structure of a scenario file from JSON, where `null` stands for a key left out.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::parse_json(UNNAMED, UNNAMED, text)
    }

    /// Takes a tree that the program built.
    pub(crate) fn from_tree(mut root: Item) -> Result<Self> {
        root.number_values(0, &mut 0).map_err(|fault| fault.in_place(UNNAMED))?;
        // Results and checkpoints hold the scenario as TOML, which must open again.
        let text = write::document(&root);
        let fits = file::check_size(text.len(), limits::FILE_BYTES).and(toml::size(&text).check());
        fits.map_err(|fault| fault.in_place(UNNAMED))?;
        Self::new(UNNAMED, UNNAMED, Form::Data, root)
    }

    fn parse_toml(name: &str, origin: &str, text: &str) -> Result<Self> {
        let text = file::normalised(text).map_err(|fault| fault.in_place(origin))?;
        let root = toml::parse(&text).map_err(|fault| fault.in_text(origin, &text))?;
        Self::new(name, origin, Form::Toml(text), root)
    }

    fn parse_json(name: &str, origin: &str, text: &str) -> Result<Self> {
        // Only a stored result can be too large to normalise.
        let normalised = file::normalised(text);
        let text = normalised.as_deref().unwrap_or(file::unmarked(text));
        let failed = |fault: Fault| fault.in_text(origin, text);
        let object = json::Object::parse(text).map_err(failed)?;
        if let Some(stored::Stored { toml, baseline }) = stored::scenario(&object).map_err(failed)? {
            return Ok(Self { baseline, ..Self::parse_toml(name, &format!("{origin} (its \"scenario\")"), &toml)? });
        }
        let text = normalised.clone().map_err(failed)?;
        Self::new(name, origin, Form::Json(text), object.tree().map_err(failed)?)
    }

    fn new(name: &str, origin: &str, form: Form, root: Item) -> Result<Self> {
        let (overrides, recordings, shorthand, baseline) = Default::default();
        let scenario =
            Self { name: name.into(), origin: origin.into(), form, root, overrides, recordings, shorthand, baseline };
        schema::check_outline(&scenario.root).map_err(|fault| scenario.explain(&fault))?;
        Ok(scenario)
    }

    fn explain(&self, fault: &Fault) -> Error {
        match &self.form {
            Form::Toml(text) | Form::Json(text) => fault.in_text(&self.origin, text),
            Form::Data => match fault.span.as_ref().and_then(|span| self.root.path_to(span)) {
                Some(path) => fault.in_place(&path.join(".")),
                None => fault.in_place(&self.origin),
            },
        }
    }

    /// Replaces the values of a var with a list (`0.5,0.8` or `10ms,20ms`) or a range (`0.1..0.9:0.1`).
    ///
    /// Expectations whose point is no longer in the sweep are dropped. Shorthand also takes `arrival_rate` in place of
    /// its `load`, and `service_rate` or `service_time`.
    pub fn set(&mut self, var: &str, values: &str) -> Result<()> {
        self.give_shorthand_var(var.trim())?;
        self.baseline.take_if(|(own, _)| own == var.trim());
        self.overrides.set_var(&self.root, var.trim(), values).map_err(|fault| self.explain(&fault))
    }

    /// Gives a var one value, in base units. As a [`Dimension::Number`] it takes the var's own dimension.
    pub(crate) fn set_value(&mut self, var: &str, value: f64, dimension: Dimension) -> Result<()> {
        self.give_shorthand_var(var)?;
        let amount = Amount { value, powers: Powers::of(dimension) };
        self.overrides.set_amount(&self.root, var, amount).map_err(|fault| self.explain(&fault))
    }

    fn give_shorthand_var(&mut self, var: &str) -> Result<()> {
        if let Some(shorthand) = self.shorthand.as_ref().and_then(|shorthand| shorthand.with_var(var)) {
            *self = Self { overrides: self.overrides.clone(), ..written_out(shorthand)? };
        }
        Ok(())
    }

    /// Replaces the metrics; an empty list restores the file's. Vars that only those used are dropped.
    pub fn set_metrics(&mut self, metrics: &[String]) -> Result<()> {
        if metrics.len() > limits::METRICS {
            return Err(Error::limit(format!("there are {} metrics; the limit is {}", metrics.len(), limits::METRICS)));
        }
        self.overrides.set_metrics(metrics);
        Ok(())
    }

    /// Makes `var` one that can be [`set`](Self::set), for metrics to use, even if the file does not have it.
    pub(crate) fn declare(&mut self, var: &str) {
        self.overrides.declare(&self.root, var);
    }

    /// Drops every `[[expect]]`, whose formulas need not hold at values that its author never tried.
    pub(crate) fn drop_expectations(&mut self) {
        self.overrides.drops_expectations = true;
    }

    /// The file's stem, the example's name or the shorthand.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The scenario's `title`, if it has one.
    pub fn title(&self) -> Option<&str> {
        self.root.get("title")?.text().ok()
    }

    /// Text that loads back to the same scenario, with whatever was set written in.
    pub fn to_toml(&self) -> String {
        let resolved = self.overrides.resolve(&self.root);
        match &self.form {
            Form::Toml(text) => resolved.to_toml(text),
            Form::Json(_) | Form::Data => write::document(&resolved.root),
        }
    }

    /// The trace files that it replays, as it names them.
    pub(crate) fn trace_files(&self) -> Vec<&str> {
        let (mut files, mut items) = (Vec::new(), vec![&self.root]);
        while let Some(item) = items.pop() {
            files.extend(item.get("type").and(item.get("file")).and_then(|file| file.text().ok()));
            items.extend(item.children());
        }
        files
    }

    /// Checks every value at every point of the sweep, and reads any traces, without running anything.
    pub fn check(&self) -> Result<()> {
        self.points().map(drop)
    }

    /// The checked model at each point of the sweep; there is at least one.
    pub(crate) fn points(&self) -> Result<Vec<Point>> {
        let points = self.read_points().map_err(|fault| self.explain(&fault))?;
        if self.shorthand.is_some() {
            kendall::check_rates(&points[0].vars).map_err(|fault| fault.in_place(&self.origin))?;
        }
        Ok(points)
    }

    fn read_points(&self) -> Checked<Vec<Point>> {
        sweep::points(&self.overrides.resolve(&self.root).root, &self.recordings, &self.overrides.var_names())
    }

    /// Whether `var` takes whole numbers only, as a capacity or a time in slots does.
    ///
    /// It tries a fraction next to the var's present value, at which the scenario must be valid.
    pub(crate) fn must_be_whole(&self, var: &str) -> bool {
        let binding = |points: Vec<Point>| points.into_iter().next()?.vars.into_iter().find(|bound| bound.name == var);
        let mut probe = self.clone();
        self.read_points().ok().and_then(binding).is_some_and(|bound| {
            probe.set_value(var, bound.value + 1e-4 / std::f64::consts::PI, bound.dimension).is_ok()
                && probe.read_points().is_err_and(|fault| fault.wants_whole)
        })
    }

    /// Makes `{ type = "trace", file = name }` read `columns` instead of a file.
    #[cfg(any(test, feature = "python"))]
    pub(crate) fn attach_trace(&mut self, name: &str, columns: Vec<crate::trace::Column>) {
        self.recordings.attach(name, columns);
    }

    /// The traces that [`check`](Self::check) has read.
    #[cfg(feature = "python")]
    pub(crate) fn read_traces(&self) -> Vec<schema::recordings::Loaded> {
        self.recordings.loaded().clone()
    }

    /// Takes these traces as read, so that their files are not needed.
    #[cfg(feature = "python")]
    pub(crate) fn with_read_traces(self, traces: Vec<schema::recordings::Loaded>) -> Self {
        *self.recordings.loaded() = traces;
        self
    }
}

/// The scenario that Kendall shorthand stands for.
pub fn from_shorthand(shorthand: &str) -> Result<Scenario> {
    written_out(Shorthand::parse(shorthand).map_err(|fault| fault.in_place(shorthand))?)
}

fn written_out(shorthand: Shorthand) -> Result<Scenario> {
    let (name, text) = (shorthand.name(), shorthand.to_toml());
    Ok(Scenario { shorthand: Some(shorthand), ..Scenario::parse_toml(&name, &name, &text)? })
}

fn not_found(path: &Path) -> Fault {
    let names: Vec<_> = EMBEDDED.iter().map(|(name, _)| name).collect();
    let with_extension = path.with_extension("toml");
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let fault = Fault::new(if path.is_dir() { "this is a folder" } else { "there is no such file or example" });
    fault.of_kind(ErrorKind::Io).help(match nearest(&stem, &names) {
        _ if with_extension.is_file() => format!("did you mean `{}`?", with_extension.display()),
        Some(near) => format!("did you mean the example `{near}`?"),
        None => "give a scenario file, a name that `lindley example` lists, or shorthand such as M/D/1".into(),
    })
}
