//! The scenarios embedded in the binary: every file in `scenarios/`.

use super::syntax::toml;

/// Each file's stem and text, in order of name. `build.rs` writes the list.
pub const EMBEDDED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// A scenario embedded in the binary.
#[derive(Clone, Debug)]
pub struct Example {
    pub name: &'static str,
    pub title: String,
    pub text: &'static str,
}

/// The embedded scenarios, in order of name.
pub fn examples() -> Vec<Example> {
    let title = |text: &str| Some(toml::parse(text).ok()?.get("title")?.text().ok()?.to_owned());
    EMBEDDED.iter().map(|&(name, text)| Example { name, title: title(text).unwrap_or_default(), text }).collect()
}
