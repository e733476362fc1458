//! What the fuzz targets share. `scripts/fuzz` runs them.

use lindley::{Error, Scenario};

/// A sound scenario must load back from its own text, and a message must be safe to print.
pub fn check(scenario: Result<Scenario, Error>) {
    match scenario.and_then(|scenario| scenario.check().map(|()| scenario.to_toml())) {
        Ok(text) => Scenario::from_toml(&text).and_then(|again| again.check()).expect("its own text loads"),
        Err(error) => assert!(!error.to_string().contains(|letter: char| letter.is_control() && letter != '\n')),
    }
}

/// Checks the `voip` example after a change.
pub fn check_changed(change: impl FnOnce(&mut Scenario) -> Result<(), Error>) {
    let mut scenario = Scenario::from_toml(include_str!("../../scenarios/voip.toml")).expect("the example loads");
    check(change(&mut scenario).map(|()| scenario));
}
