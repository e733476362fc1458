//! A paper's statement, the test that it is put to, and the verdict that follows from the numbers.

use crate::report::number::significant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Holds,
    HoldsInPart,
    DoesNotHold,
    /// A value that the test needs is missing.
    NotJudged,
}

impl Standing {
    pub const ALL: [Self; 4] = [Self::Holds, Self::HoldsInPart, Self::DoesNotHold, Self::NotJudged];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Holds => "Holds",
            Self::HoldsInPart => "Holds in part",
            Self::DoesNotHold => "Does not hold",
            Self::NotJudged => "Not judged",
        }
    }
}

/// What was found in one case, and by what margin it passes: it fails if that is not above zero.
pub type Case = (String, f64);

pub struct Claim {
    pub statement: String,
    pub test: String,
    cases: Vec<Case>,
}

impl Claim {
    pub fn new(statement: &str, test: &str, cases: impl IntoIterator<Item = Case>) -> Self {
        Self { statement: statement.into(), test: test.into(), cases: cases.into_iter().collect() }
    }

    pub fn standing(&self) -> Standing {
        match self.cases.iter().filter(|(_, margin)| *margin > 0.0).count() {
            _ if self.cases.is_empty() || self.cases.iter().any(|(_, margin)| margin.is_nan()) => Standing::NotJudged,
            0 => Standing::DoesNotHold,
            passed if passed == self.cases.len() => Standing::Holds,
            _ => Standing::HoldsInPart,
        }
    }

    /// The findings of the cases that pass, or of those that fail, in one line.
    pub fn findings(&self, passing: bool) -> String {
        let cases = self.cases.iter().filter(|(_, margin)| !margin.is_nan() && (*margin > 0.0) == passing);
        cases.map(|(found, _)| found.as_str()).collect::<Vec<_>>().join("; ")
    }
}

/// A number to four digits, which is enough for most findings.
pub fn brief(value: f64) -> String {
    significant(value, 4)
}

/// A share as a percentage to two digits.
pub fn share(value: f64) -> String {
    format!("{}%", significant(100.0 * value, 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_follows_from_the_margins() {
        let claim = |margins: &[f64]| Claim::new("", "", margins.iter().map(|&margin| (margin.to_string(), margin)));
        assert_eq!(claim(&[1.0, 2.0]).standing(), Standing::Holds);
        assert_eq!(claim(&[1.0, -2.0]).standing(), Standing::HoldsInPart);
        assert_eq!(claim(&[0.0, -2.0]).standing(), Standing::DoesNotHold);
        assert_eq!(claim(&[1.0, f64::NAN]).standing(), Standing::NotJudged);
        assert_eq!(claim(&[]).standing(), Standing::NotJudged);
        assert_eq!([true, false].map(|passing| claim(&[1.0, -2.0, 3.0]).findings(passing)), ["1; 3", "-2"]);
    }
}
