//! No input panics, and whatever is accepted keeps the model's promises.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::model::{Distribution, Source, Time};
use crate::scenario::document::from_shorthand;
use crate::scenario::{examples, parse_quantity, schema};

const ARITHMETIC: &str =
    "0 1 2.5 1e308 1e-320 . _ e + - * / ^ ( ) , sqrt( ln( min( floor( load pi % ms s B Mbit/s µs −";
const METRICS: &str =
    "P( mean( p99.9( p0( acf[ scv( ) [ ] delay ipdv queue losses fec_loss loss > <= = ≥ + - 1 4097 load ms";
const SHORTHAND: &str = "M D E H2 G m e3 / / / 0 1 7 99999999999999999999 inf ∞ _ ß";
const VALUES: &str = "0 0 1 1 2 -1 0.5 0.5 0.999999 3 1e-9 1e9 1e-40 1e300 nan inf '1ms' '1B' [] [1] [0.5,0.5] [1,0] \
                      [[-1]] [[0]] [[-1,1],[1,-1]] [[-2,1],[0,-1]] [[0,1],[1,0]] {} true 'up' ''";

fn word(words: &'static str) -> impl Strategy<Value = &'static str> {
    select(words.split_whitespace().collect::<Vec<_>>())
}

/// The words run together in any order, with now and then any character at all.
fn jumble(words: &'static str) -> impl Strategy<Value = String> {
    let piece = prop_oneof![20 => word(words).prop_map(String::from), 1 => any::<char>().prop_map(String::from)];
    prop::collection::vec(piece, 0..9).prop_map(|pieces| pieces.concat())
}

/// A distribution with the right keys and any values.
fn law() -> impl Strategy<Value = String> {
    let forms =
        schema::distribution::FAMILIES.iter().flat_map(|family| family.forms.iter().map(|form| (family.name, *form)));
    let extra = select(vec!["", "", ", round = 'up'", ", round = 'nearest'", ", shift = 0.5", ", shift = -1"]);
    (select(forms.collect::<Vec<_>>()), [word(VALUES), word(VALUES)], extra).prop_map(
        |((name, keys), values, extra)| {
            let entries: Vec<_> = keys.iter().zip(values).map(|(key, value)| format!("{key} = {value}")).collect();
            format!("{{ type = '{name}', {}{extra} }}", entries.join(", "))
        },
    )
}

fn check_law(law: &Distribution, time: Time) {
    assert!(law.law.mean().is_finite() && law.law.variance() >= 0.0 && law.least() >= 0.0, "{law:?}");
    assert!(law.rounding.is_none() || !law.law.is_discrete(), "{law:?}");
    assert!(time == Time::Continuous || (law.is_discrete() && law.least().fract() == 0.0), "{law:?}");
}

fn check(scenario: crate::error::Result<Scenario>) {
    match scenario.and_then(|scenario| Ok((scenario.points()?, scenario.to_toml()))) {
        Err(error) => assert!(!error.to_string().contains(|letter: char| letter.is_control() && letter != '\n')),
        Ok((found, text)) => {
            assert_eq!(points(&text), found);
            let system = &found[0].system;
            for traffic in system.traffic_at(0) {
                check_law(&system.nodes[0].service_law(traffic).unwrap(), system.time);
                match &traffic.source {
                    Source::Renewal { gap } => check_law(gap, system.time),
                    source => assert!(source.rate() > 0.0 && source.rate().is_finite(), "{source:?}"),
                }
            }
        }
    }
}

fn changed(change: impl FnOnce(&mut Scenario) -> crate::error::Result<()>) -> crate::error::Result<Scenario> {
    let mut scenario = from_shorthand("M/M/1")?;
    change(&mut scenario).map(|()| scenario)
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn expressions_and_units(text in jumble(ARITHMETIC)) {
        prop_assert!(parse_quantity(&text).ok().is_none_or(|(value, _)| value.is_finite()));
        check(changed(|scenario| scenario.set("load", &text)));
    }

    #[test]
    fn metrics(head in word("P( mean( acf[2]( P(fec_loss["), text in jumble(METRICS), tail in word(") ]) >1)")) {
        check(changed(|scenario| scenario.set_metrics(&[format!("{head}{text}{tail}")])));
    }

    #[test]
    fn shorthand(head in word("M/M/ D/E M/ E"), text in jumble(SHORTHAND)) {
        check(from_shorthand(&format!("{head}{text}")));
    }

    #[test]
    fn distributions(time in word("continuous slotted"), law in law()) {
        let flow = format!("[[flow]]\narrivals = {{ type = 'renewal', gap = {law} }}\n");
        check(Scenario::from_toml(&format!("time = '{time}'\n{flow}[[node]]\nservice = {law}")));
    }

    #[test]
    fn markovian_sources(values in [word(VALUES), word(VALUES), word(VALUES)]) {
        let [a, b, c] = values;
        for source in [
            format!("'ipp', on_rate = {a}, on_to_off = {b}, off_to_on = {c}"),
            format!("'ipp', on_rate = {a}, scv = {b}"),
            format!("'mmpp', generator = {a}, rates = {b}"),
            format!("'map', d0 = {a}, d1 = {b}"),
        ] {
            check(Scenario::from_toml(&format!("{FLOW}{NODE}background = {{ type = {source} }}")));
        }
    }

    #[test]
    fn damaged_files(name in word("voip mm1"), at: Index, cut in 0..12usize, added in jumble(VALUES)) {
        let mut letters: Vec<_> = examples().iter().find(|example| example.name == name).unwrap().text.chars().collect();
        let at = at.index(letters.len());
        letters.splice(at..(at + cut).min(letters.len()), added.chars().take(cut));
        check(Scenario::from_toml(&String::from_iter(letters)));
    }
}

#[test]
fn an_error_tells_its_kind() {
    use crate::error::ErrorKind::{InvalidInput, Io, Limit};
    let kind = |text: String| Scenario::from_toml(&text).and_then(|it| it.check()).unwrap_err().kind();
    assert_eq!(kind(format!("{FLOW}{NODE}servers = -1")), InvalidInput);
    assert_eq!(kind(format!("{FLOW}{NODE}servers = 1e9")), Limit);
    assert_eq!(Scenario::load("no-such-file.toml").unwrap_err().kind(), Io);
}
