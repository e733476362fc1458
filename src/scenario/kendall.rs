//! Kendall's shorthand, `A/S/c/K`, written out as a scenario.
//!
//! The mean service time is 1 and the var `load` is the load offered to each server.

use super::fault::{Checked, Fault, excerpt};
use super::limits;
use super::scope::count;

const PLACES: &str = "M/M/3/10 has 3 servers and holds 10 packets, those in service included";
const LETTERS: &str = "use M (exponential), D (constant), E2, E3, … (Erlang) or H2 (hyperexponential)";

/// Whether `text` is meant as shorthand rather than as a file: two or more short parts, the first a letter or two.
pub fn resembles(text: &str) -> bool {
    let parts: Vec<_> = text.split('/').map(str::trim).collect();
    let is_code = |part: &str| {
        let letters = part.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_');
        (1..=2).contains(&letters.len()) && letters.bytes().all(|byte| byte.is_ascii_alphabetic())
    };
    parts.len() >= 2 && is_code(parts[0]) && is_code(parts[1]) && !text.contains(".toml")
}

enum Code {
    Markov,
    Constant,
    Erlang(u64),
    Hyperexponential,
}

impl Code {
    fn parse(part: &str) -> Checked<Self> {
        let code = part.replace('_', "");
        let stages = code.strip_prefix('E').and_then(|digits| digits.parse().ok());
        match (code.as_str(), stages) {
            ("M", _) => Ok(Self::Markov),
            ("D", _) => Ok(Self::Constant),
            ("H2", _) => Ok(Self::Hyperexponential),
            (_, Some(stages)) => {
                count(stages, 1, limits::COUNT).map(Self::Erlang).map_err(|fault| fault.at(part, None))
            }
            ("G" | "GI", _) => Err(Fault::new(format!("`{part}` stands for any distribution, and a run needs one"))
                .help(format!("{LETTERS}; for others, edit what `lindley example mm1` prints"))),
            _ => Err(Fault::new(format!("`{}` names no distribution", excerpt(part))).help(LETTERS)),
        }
    }

    fn distribution(&self, mean: &str, scv_var: &str) -> String {
        match self {
            Self::Markov => format!("{{ type = \"exponential\", mean = {mean} }}"),
            Self::Constant => format!("{{ type = \"deterministic\", value = {mean} }}"),
            Self::Erlang(stages) => format!("{{ type = \"erlang\", k = {stages}, mean = {mean} }}"),
            Self::Hyperexponential => format!("{{ type = \"hyperexponential\", mean = {mean}, scv = \"{scv_var}\" }}"),
        }
    }
}

/// The shorthand in capitals, and the scenario that it stands for.
pub fn expand(text: &str) -> Checked<(String, String)> {
    let parts: Vec<_> = text.split('/').map(|part| part.trim().to_uppercase()).collect();
    let [arrivals, service, servers, room @ ..] = &parts[..] else {
        return Err(Fault::new("the number of servers is missing").help("write it like M/M/1"));
    };
    let (arrivals, service) = (Code::parse(arrivals)?, Code::parse(service)?);
    let number = |part: &str, what: &str, least: u64, most: u64| match part.parse::<u64>() {
        Ok(number) => count(number as f64, least, most).map_err(|fault| fault.at(what, None).help(PLACES)),
        Err(_) => Err(Fault::new(format!("`{what}`: must be a number, not `{}`", excerpt(part))).help(PLACES)),
    };
    let servers = number(servers, "servers", 1, limits::SERVERS)?;
    let capacity = match room {
        [] => None,
        [room] if room == "INF" || room == "∞" => None,
        [room] => Some(number(room, "capacity", servers, limits::CAPACITY)?),
        _ => return Err(Fault::new("the shorthand ends with the capacity").help("write it like M/M/3/10")),
    };

    // One H2 law has the var `scv`; two need a name each.
    let (gap_scv, service_scv) = match (&arrivals, &service) {
        (Code::Hyperexponential, Code::Hyperexponential) => ("gap_scv", "service_scv"),
        _ => ("scv", "scv"),
    };
    let (rate, gap) = match servers {
        1 => ("\"load\"".into(), "\"1/load\"".into()),
        _ => (format!("\"{servers}*load\""), format!("\"1/({servers}*load)\"")),
    };
    let source = match arrivals {
        Code::Markov => format!("{{ type = \"poisson\", rate = {rate} }}"),
        Code::Constant => format!("{{ type = \"periodic\", period = {gap} }}"),
        _ => format!("{{ type = \"renewal\", gap = {} }}", arrivals.distribution(&gap, gap_scv)),
    };

    let name = parts.join("/");
    let mut lines = vec![format!("title = \"{name} with mean service time 1\"\n\n[vars]\nload = 0.8  # per server")];
    let laws = [(&arrivals, gap_scv), (&service, service_scv)].into_iter();
    lines.extend(laws.filter(|(code, _)| matches!(code, Code::Hyperexponential)).map(|(_, var)| format!("{var} = 4")));
    lines.push(format!("\n[[flow]]\narrivals = {source}"));
    lines.push(format!("\n[[node]]\nservice = {}", service.distribution("1", service_scv)));
    lines.extend((servers > 1).then(|| format!("servers = {servers}")));
    lines.extend(capacity.map(|capacity| format!("capacity = {capacity}")));
    Ok((name, lines.join("\n") + "\n"))
}
