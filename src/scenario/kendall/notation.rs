//! Reading Kendall's notation: `A/S/c/K/N`, perhaps with a discipline after it.

use crate::scenario::limits;
use crate::scenario::schema::scope::count;
use crate::scenario::syntax::{Checked, Fault, excerpt};

const PLACES: &str = "M/M/3/10 has 3 servers and holds 10 packets, those in service included; \
                      in M/M/c/K, c and K are vars that --set and --find can vary";
const LETTERS: &str = "use M (exponential), D (constant), E2, E3, …, Ek (Erlang) or H2 (hyperexponential)";

/// Whether `text` is meant as shorthand rather than as a file: two or more short parts, the first a letter or two.
pub fn resembles(text: &str) -> bool {
    let parts: Vec<_> = text.split('/').map(str::trim).collect();
    let is_code = |part: &str| {
        let letters = part.trim_end_matches(|letter: char| letter.is_ascii_digit()).replace('_', "");
        (1..=2).contains(&letters.len()) && letters.bytes().all(|byte| byte.is_ascii_alphabetic())
    };
    parts.len() >= 2 && is_code(parts[0]) && is_code(parts[1]) && !text.contains(".toml")
}

/// A whole number, or the var that stands for one.
#[derive(Clone, Debug, PartialEq)]
pub enum Count {
    Number(u64),
    Var(String),
}

impl Count {
    fn parse(part: &str, what: &str, least: u64, most: u64) -> Checked<Self> {
        let count = match part.parse::<f64>() {
            _ if is_letter(part) => return Ok(Self::Var(part.into())),
            Ok(number) if number.is_finite() => count(number, least, most).map(Self::Number),
            _ => Err(Fault::new(format!("must be a number or one letter, not `{}`", excerpt(part)))),
        };
        count.map_err(|fault| fault.at(what, None).help(PLACES))
    }

    /// As it stands in an expression.
    pub fn operand(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Var(name) => name.clone(),
        }
    }

    /// As it stands after a key.
    pub fn value(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Var(name) => format!("\"{name}\""),
        }
    }
}

fn is_letter(part: &str) -> bool {
    matches!(part.as_bytes(), [letter] if letter.is_ascii_alphabetic())
}

fn is_infinite(part: &str) -> bool {
    ["inf", "infinity", "infinite", "oo"].iter().any(|word| part.eq_ignore_ascii_case(word)) || part == "∞"
}

#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    Markov,
    Constant,
    Erlang(Count),
    Hyperexponential,
    /// Any distribution, where only its mean matters. A gamma distribution stands for it.
    General,
}

impl Code {
    fn parse(part: &str) -> Checked<Self> {
        let code = part.replace('_', "");
        let stages = code.strip_prefix(['E', 'e']).filter(|rest| is_letter(rest) || rest.parse::<f64>().is_ok());
        match (code.to_uppercase().as_str(), stages) {
            ("M", _) => Ok(Self::Markov),
            ("D", _) => Ok(Self::Constant),
            ("H2", _) => Ok(Self::Hyperexponential),
            (_, Some(stages)) => {
                Count::parse(stages, part, 1, limits::COUNT).map(Self::Erlang).map_err(|fault| fault.help(LETTERS))
            }
            ("G" | "GI", _) => Ok(Self::General),
            _ => Err(Fault::new(format!("`{}` names no distribution", excerpt(part))).help(LETTERS)),
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Markov => "M".into(),
            Self::Constant => "D".into(),
            Self::Erlang(stages) => format!("E{}", stages.operand()),
            Self::Hyperexponential => "H2".into(),
            Self::General => "G".into(),
        }
    }

    pub fn distribution(&self, mean: &str, scv_var: &str) -> String {
        match self {
            Self::Markov => format!("{{ type = \"exponential\", mean = {mean} }}"),
            Self::Constant => format!("{{ type = \"deterministic\", value = {mean} }}"),
            Self::Erlang(stages) => format!("{{ type = \"erlang\", k = {}, mean = {mean} }}", stages.value()),
            Self::General => format!("{{ type = \"gamma\", mean = {mean}, scv = \"{scv_var}\" }}"),
            Self::Hyperexponential => format!("{{ type = \"hyperexponential\", mean = {mean}, scv = \"{scv_var}\" }}"),
        }
    }
}

/// Each discipline's key, and the ways that books write it.
const DISCIPLINES: [(&str, &[&str]); 3] = [("fifo", &["FIFO", "FCFS"]), ("ps", &["PS"]), ("lifo", &["LIFO", "LCFS"])];

#[derive(Clone, Debug)]
pub struct Notation {
    pub arrivals: Code,
    pub service: Code,
    /// `None` if there are infinitely many.
    pub servers: Option<Count>,
    pub capacity: Option<Count>,
    pub population: Option<Count>,
    /// As a scenario spells it; `None` for FIFO.
    pub discipline: Option<&'static str>,
}

impl Notation {
    pub fn parse(text: &str) -> Checked<Self> {
        let (text, discipline) = split_discipline(text.trim())?;
        let parts: Vec<_> = text.split('/').map(str::trim).collect();
        let [arrivals, service, servers, rest @ ..] = &parts[..] else {
            return Err(Fault::new("the number of servers is missing").help("write it like M/M/1"));
        };
        if rest.len() > 2 {
            return Err(
                Fault::new("the shorthand ends with the population").help("write it like M/M/3/10 or M/M/2//10")
            );
        }
        let finite = |part: Option<&&str>, what: &str, least: u64, most: u64| {
            let part = part.filter(|part| !is_infinite(part) && !part.is_empty());
            part.map(|part| Count::parse(part, what, least, most)).transpose()
        };
        let (arrivals, service) = (Code::parse(arrivals)?, Code::parse(service)?);
        let servers =
            (!is_infinite(servers)).then(|| Count::parse(servers, "servers", 1, limits::SERVERS)).transpose()?;
        let least = if let Some(Count::Number(servers)) = servers { servers } else { 1 };
        let capacity = finite(rest.first(), "capacity", least, limits::CAPACITY)?;
        let population = finite(rest.get(1), "population", 1, limits::COPIES)?;
        if rest.last().is_some_and(|part| part.is_empty()) {
            return Err(Fault::new("the shorthand ends in `/`").help(PLACES));
        }
        // Room for the whole population turns nobody away.
        let capacity = capacity.filter(|capacity| population.as_ref() != Some(capacity));
        let notation = Self { arrivals, service, servers, capacity, population, discipline };
        notation.check().map(|()| notation)
    }

    fn check(&self) -> Checked<()> {
        if self.servers.is_none() && (self.capacity.is_some() || self.discipline.is_some()) {
            return Err(Fault::new("with infinite servers nothing waits, so there is no capacity or discipline")
                .help("write it like M/G/inf"));
        }
        let is_insensitive = self.servers.is_none() || self.discipline == Some("ps") || self.servers == self.capacity;
        let has_free_service = is_insensitive && (self.arrivals == Code::Markov || self.population.is_some());
        if (self.arrivals == Code::General && self.population.is_none())
            || (self.service == Code::General && !has_free_service)
        {
            return Err(Fault::new("`G` stands for any distribution, and here the answer depends on which")
                .help(format!("{LETTERS}; for others, start from `lindley example mg1-formula` or `gg1`")));
        }
        Ok(())
    }

    /// In its usual spelling.
    pub fn name(&self) -> String {
        let servers = self.servers.as_ref().map_or("inf".into(), Count::operand);
        let capacity = self.capacity.as_ref().map(Count::operand);
        let rest = match (&self.population, capacity) {
            (Some(population), capacity) => format!("/{}/{}", capacity.unwrap_or_default(), population.operand()),
            (None, capacity) => capacity.map(|capacity| format!("/{capacity}")).unwrap_or_default(),
        };
        let discipline = self.discipline.map(|key| format!("-{}", key.to_uppercase())).unwrap_or_default();
        format!("{}/{}/{servers}{rest}{discipline}", self.arrivals.name(), self.service.name())
    }
}

/// A discipline comes last, after a dash, a slash or a space.
fn split_discipline(text: &str) -> Checked<(&str, Option<&'static str>)> {
    let Some((rest, last)) = text.rsplit_once(['-', '/', ' ']) else { return Ok((text, None)) };
    let is_named = |(_, names): &&(_, &[&str])| names.iter().any(|name| last.eq_ignore_ascii_case(name));
    match DISCIPLINES.iter().find(is_named) {
        Some(&(key, _)) => Ok((rest.trim_end_matches([' ', '-']), (key != "fifo").then_some(key))),
        None if text[rest.len()..].starts_with('-') && last.starts_with(char::is_alphabetic) => {
            Err(Fault::new(format!("`{}` names no discipline", excerpt(last)))
                .help("use PS, LIFO or FIFO, as in M/M/1-PS"))
        }
        None => Ok((text, None)),
    }
}
