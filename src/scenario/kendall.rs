//! Kendall's shorthand, `A/S/c/K`, written out as a scenario.
//!
//! The mean service time is 1 and the var `load` is the load offered to each server. A letter in place of a
//! number, as in `M/Ek/c/K`, becomes a var of that name.

use super::limits;
use super::schema::scope::count;
use super::syntax::{Checked, Fault, excerpt};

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
#[derive(PartialEq)]
enum Count {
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
    fn operand(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Var(name) => name.clone(),
        }
    }

    /// As it stands after a key.
    fn value(&self) -> String {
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
    part.eq_ignore_ascii_case("inf") || part == "∞"
}

enum Code {
    Markov,
    Constant,
    Erlang(Count),
    Hyperexponential,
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
            ("G" | "GI", _) => Err(Fault::new(format!("`{part}` stands for any distribution, and a run needs one"))
                .help(format!("{LETTERS}; for others, start from `lindley example mg1-formula` or `gg1`"))),
            _ => Err(Fault::new(format!("`{}` names no distribution", excerpt(part))).help(LETTERS)),
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Markov => "M".into(),
            Self::Constant => "D".into(),
            Self::Erlang(stages) => format!("E{}", stages.operand()),
            Self::Hyperexponential => "H2".into(),
        }
    }

    fn distribution(&self, mean: &str, scv_var: &str) -> String {
        match self {
            Self::Markov => format!("{{ type = \"exponential\", mean = {mean} }}"),
            Self::Constant => format!("{{ type = \"deterministic\", value = {mean} }}"),
            Self::Erlang(stages) => format!("{{ type = \"erlang\", k = {}, mean = {mean} }}", stages.value()),
            Self::Hyperexponential => format!("{{ type = \"hyperexponential\", mean = {mean}, scv = \"{scv_var}\" }}"),
        }
    }
}

/// The shorthand in its usual spelling, and the scenario that it stands for.
pub fn expand(text: &str) -> Checked<(String, String)> {
    let parts: Vec<_> = text.split('/').map(str::trim).collect();
    let [arrivals, service, servers, room @ ..] = &parts[..] else {
        return Err(Fault::new("the number of servers is missing").help("write it like M/M/1"));
    };
    let (arrivals, service) = (Code::parse(arrivals)?, Code::parse(service)?);
    if is_infinite(servers) {
        return Err(Fault::new("the number of servers must be finite")
            .help("give more than are ever busy: M/M/100 with --load 5/100 keeps 5 busy on average"));
    }
    let servers = Count::parse(servers, "servers", 1, limits::SERVERS)?;
    let least = if let Count::Number(servers) = servers { servers } else { 1 };
    let capacity = match room {
        [] => None,
        [room] if is_infinite(room) => None,
        [room] => Some(Count::parse(room, "capacity", least, limits::CAPACITY)?),
        _ => return Err(Fault::new("the shorthand ends with the capacity").help("write it like M/M/3/10")),
    };

    // One H2 distribution has the var `scv`; two need a name each.
    let (gap_scv, service_scv) = match (&arrivals, &service) {
        (Code::Hyperexponential, Code::Hyperexponential) => ("gap_scv", "service_scv"),
        _ => ("scv", "scv"),
    };
    let (is_single, c) = (servers == Count::Number(1), servers.operand());
    let (rate, gap) = match is_single {
        true => ("\"load\"".into(), "\"1/load\"".into()),
        false => (format!("\"{c}*load\""), format!("\"1/({c}*load)\"")),
    };
    let source = match arrivals {
        Code::Markov => format!("{{ type = \"poisson\", rate = {rate} }}"),
        Code::Constant => format!("{{ type = \"periodic\", period = {gap} }}"),
        _ => format!("{{ type = \"renewal\", gap = {} }}", arrivals.distribution(&gap, gap_scv)),
    };

    let mut vars = vec![("load", "0.8  # per server".to_owned())];
    for (code, scv_var) in [(&arrivals, gap_scv), (&service, service_scv)] {
        match code {
            Code::Hyperexponential => vars.push((scv_var, "4".into())),
            Code::Erlang(stages) => declare(&mut vars, stages, "2".into()),
            _ => {}
        }
    }
    declare(&mut vars, &servers, "2".into());
    if let Some(capacity) = &capacity {
        let usual = if let Count::Var(_) = servers { format!("\"10*{c}\"") } else { (10 * least).to_string() };
        declare(&mut vars, capacity, usual);
    }

    let room = capacity.as_ref().map(|capacity| format!("/{}", capacity.operand())).unwrap_or_default();
    let name = format!("{}/{}/{c}{room}", arrivals.name(), service.name());
    let each = if is_single { "" } else { "; load is per server" };
    let mut lines = vec![format!("title = \"{name} with mean service time 1{each}\"\n\n[vars]")];
    lines.extend(vars.iter().map(|(var, value)| format!("{var} = {value}")));
    lines.push(format!("\n[[flow]]\narrivals = {source}"));
    lines.push(format!("\n[[node]]\nservice = {}", service.distribution("1", service_scv)));
    lines.extend((!is_single).then(|| format!("servers = {}", servers.value())));
    lines.extend(capacity.map(|capacity| format!("capacity = {}", capacity.value())));
    Ok((name, lines.join("\n") + "\n"))
}

/// Adds the var that `count` is, if it is one. A letter that comes twice, as in `M/M/c/c`, is one var.
fn declare<'a>(vars: &mut Vec<(&'a str, String)>, count: &'a Count, usual: String) {
    if let Count::Var(name) = count
        && vars.iter().all(|(var, _)| var != name)
    {
        vars.push((name, usual));
    }
}
