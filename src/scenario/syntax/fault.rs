//! What is wrong with a scenario, where, and what to write instead.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::error::{Error, ErrorKind};

/// A mistake in a scenario. It becomes an [`Error`] once the file's name and the faulty line are added.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    pub span: Option<Range<usize>>,
    /// Whether the mistake is a fraction where a whole number is needed.
    pub wants_whole: bool,
    /// Whether it is a wrong word, which no var's value bears on.
    is_spelling: bool,
}

/// The result of reading part of a scenario.
pub type Checked<T> = Result<T, Fault>;

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::InvalidInput,
            message: message.into(),
            help: None,
            span: None,
            wants_whole: false,
            is_spelling: false,
        }
    }

    /// A word that is none of `known`, with the nearest of them or else all of them as advice.
    pub fn unknown(what: &str, word: &str, known: &[impl AsRef<str>]) -> Self {
        let fault = Self::new(format!("unknown {what} `{}`", excerpt(word)));
        // Which nodes there are can depend on a var, through `repeat`.
        let fault = Self { is_spelling: what != "node", ..fault };
        match nearest(word, known) {
            Some(near) => fault.help(format!("did you mean `{near}`?")),
            None if known.is_empty() => fault,
            None if !word.is_ascii() && known.iter().all(|name| name.as_ref().is_ascii()) => {
                fault.help(format!("it has characters that are not plain ASCII; choose from {}", listed(known, "and")))
            }
            None => fault.help(format!("choose from {}", listed(known, "and"))),
        }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Marks it as the breach of a limit on size.
    pub fn past_limit(self) -> Self {
        self.of_kind(ErrorKind::Limit)
    }

    /// Points at `span`, and names `key` if it is not empty.
    pub fn at(self, key: &str, span: Option<Range<usize>>) -> Self {
        let quoted = format!("`{}`", excerpt(key));
        let is_named = key.is_empty() || self.is_spelling && self.message.ends_with(&quoted);
        let message = if is_named { self.message } else { format!("{quoted}: {}", self.message) };
        Self { message, span, ..self }
    }

    /// Names the point of the sweep that it occurs at.
    pub fn at_point(self, point: &str) -> Self {
        if self.is_spelling { self } else { Self { message: format!("{} (at {point})", self.message), ..self } }
    }

    /// The whole message, after the name of the file or key that it is about.
    pub fn in_place(&self, place: &str) -> Error {
        Error::of(self.kind, format!("{}: {}", printable(place), Error::from(self.clone())))
    }

    /// The whole message, with the line of `text` that is at fault.
    pub fn in_text(&self, origin: &str, text: &str) -> Error {
        let Some(span) = &self.span else { return self.in_place(origin) };
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |end| start + end);
        let number = 1 + text[..start].matches('\n').count();
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));
        let (before, marked, after) = (&text[line_start..start], &text[start..end], &text[end..line_end]);

        // Long lines are cut here, so that the mark stays in view.
        let cut = before.ceil_char_boundary(before.len().saturating_sub(70));
        let before = printable(&format!("{}{}", if cut > 0 { "…" } else { "" }, &before[cut..]));
        let marked = printable(&excerpt(marked));
        let line = format!("{before}{marked}{}", printable(&excerpt(after.trim_end_matches('\r'))));
        let mark = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
        let snippet = Snippet::source(line.as_str()).line_start(number).annotation(mark);
        let help = self.help.as_deref().map(|help| Level::HELP.message(printable(help)));
        let shown = Renderer::plain()
            .term_width(500)
            .render(&[Group::with_level(Level::ERROR).element(snippet).elements(help)]);
        Error::of(self.kind, format!("{}:{number}: {}\n{shown}", printable(origin), printable(&self.message)))
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let help = fault.help.map(|help| format!("\n  = help: {}", printable(&help))).unwrap_or_default();
        Self::of(fault.kind, printable(&fault.message) + &help)
    }
}

fn printable(text: &str) -> String {
    let shown = |letter: char| match letter {
        '\t' | '\n' => ' ',
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    };
    text.chars().map(shown).collect()
}

/// The start of a text that may be too long to quote.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// The one of `known` that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, known: &'a [impl AsRef<str>]) -> Option<&'a str> {
    let word = excerpt(word).to_lowercase();
    let scored = known.iter().rev().map(AsRef::as_ref).map(|name| {
        let lower = name.to_lowercase();
        let abbreviates = word.len().min(lower.len()) >= 3 && (lower.starts_with(&word) || word.starts_with(&lower));
        (strsim::normalized_damerau_levenshtein(&word, &lower).max(if abbreviates { 0.6 } else { 0.0 }), name)
    });
    scored.filter(|(score, _)| *score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

/// "`a`, `b` or `c`".
pub fn listed(words: &[impl AsRef<str>], conjunction: &str) -> String {
    const SHOWN: usize = 20;
    let mut quoted: Vec<_> = words.iter().take(SHOWN).map(|word| format!("`{}`", word.as_ref())).collect();
    if words.len() > SHOWN {
        quoted.push(format!("{} more", words.len() - SHOWN));
    }
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// A number in a message: ten digits at most, with an exponent if it is very large or small.
pub fn shown(value: f64) -> String {
    let value = format!("{value:.9e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-5..1e10).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}
