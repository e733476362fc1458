//! What a key can be given.

use std::time::Duration;

use crate::scenario::syntax::{self, Amount, Item, Powers, spells};

/// The value of a key, made with `From` and `Into`.
///
/// | From | It is |
/// |---|---|
/// | `f64`, `i32`, `u32`, `u64`, `usize` | a number, in seconds and bits if the scenario has units |
/// | [`Duration`] | a time |
/// | `bool` | a flag |
/// | `&str`, `String` | a name or a keyword; for a number, an expression of vars and units such as `"load * 1 Gbit/s"` |
/// | an array, a slice or a `Vec` | a list; a list of lists is a matrix |
/// | [`Table`] and the other types of this module | a table |
#[derive(Clone, Debug)]
pub struct Value(syntax::Value);

impl Value {
    /// A size. Once one size has a unit, all need one.
    pub fn bytes(bytes: impl Into<f64>) -> Self {
        Self::amount(8.0 * bytes.into(), Powers::SIZE)
    }

    /// A bit rate.
    pub fn bits_per_second(rate: impl Into<f64>) -> Self {
        Self::amount(rate.into(), Powers::BIT_RATE)
    }

    fn amount(value: f64, powers: Powers) -> Self {
        if value.is_finite() { Self(syntax::Value::Amount(Amount { value, powers })) } else { value.into() }
    }

    /// The elements of a list take the list's key, which messages name.
    pub(super) fn into_item(self, key: &str) -> Item {
        Item::new(
            key,
            match self.0 {
                syntax::Value::List(elements) => {
                    syntax::Value::List(elements.into_iter().map(|it| Self(it.value).into_item(key)).collect())
                }
                other => other,
            },
        )
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        // TOML spells NaN in lower case.
        Self(syntax::Value::Number(number, format!("{number:?}").to_lowercase()))
    }
}

macro_rules! whole_numbers {
    ($($whole:ty),*) => {$(
        impl From<$whole> for Value {
            fn from(number: $whole) -> Self {
                Self(syntax::Value::Number(number as f64, number.to_string()))
            }
        }
    )*};
}

whole_numbers!(i32, u32, u64, usize);

impl From<Duration> for Value {
    fn from(time: Duration) -> Self {
        // One division rounds once, and so gives the number that the same time in a file does.
        Self::amount(time.as_nanos() as f64 / 1e9, Powers::TIME)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self(syntax::Value::Flag(flag))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(syntax::Value::Text(text))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Self {
        Self(syntax::Value::List(elements.into_iter().map(|element| Item::new("", element.into().0)).collect()))
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Value {
    fn from(elements: [T; N]) -> Self {
        Vec::from(elements).into()
    }
}

impl<T: Into<Self> + Clone> From<&[T]> for Value {
    fn from(elements: &[T]) -> Self {
        elements.to_vec().into()
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Self(syntax::Value::Table(table.0))
    }
}

/// Any table that has no type of its own, such as a `token_bucket`, a `routing` or an expectation.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Table(Vec<Item>);

impl Table {
    /// A table with no keys.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a key this value, in place of any earlier one.
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.put(value.into().into_item(key));
        self
    }

    fn put(&mut self, item: Item) {
        match self.0.iter_mut().find(|entry| entry.key == item.key) {
            Some(entry) => *entry = item,
            None => self.0.push(item),
        }
    }

    fn get(&self, key: &str) -> Option<&Item> {
        self.0.iter().find(|entry| *entry.key == *key)
    }

    /// Appends to the list under `key`.
    pub(super) fn with_another(self, key: &str, value: Value) -> Self {
        let earlier = self.get(key).map_or(&[][..], Item::each).iter().map(|it| Value(it.value.clone()));
        let all: Vec<_> = earlier.chain([value]).collect();
        self.with(key, all)
    }

    /// As [`with`](Self::with), but a table that a scenario has just one of keeps its other keys.
    pub(super) fn merged(self, key: &str, value: Value) -> Self {
        let is_single = ["vars", "measure", "run"].iter().any(|single| spells(key, single));
        match (self.get(key).filter(|earlier| is_single && earlier.is_table()), value.0) {
            (Some(earlier), syntax::Value::Table(entries)) => {
                let mut table = Self(earlier.children().to_vec());
                entries.into_iter().for_each(|entry| table.put(entry));
                self.with(key, table)
            }
            (_, other) => self.with(key, Value(other)),
        }
    }
}
