//! Kendall's shorthand, written out as a scenario.
//!
//! The mean service time is 1 and the var `load` is the load offered to each server, until a rate is set in their
//! place. A letter in place of a number, as in `M/Ek/c/K`, becomes a var of that name.

mod notation;

pub use notation::resembles;

use self::notation::{Code, Count, Notation};
use super::Binding;
use super::syntax::{Checked, Fault};
use crate::model::Dimension;

const ARRIVAL_RATE: &str = "arrival_rate";
const SERVICE_VARS: [&str; 2] = ["service_rate", "service_time"];

#[derive(Clone, Debug)]
pub struct Shorthand {
    notation: Notation,
    has_arrival_rate: bool,
    /// One of [`SERVICE_VARS`].
    service_var: Option<&'static str>,
}

impl Shorthand {
    pub fn parse(text: &str) -> Checked<Self> {
        Ok(Self { notation: Notation::parse(text)?, has_arrival_rate: false, service_var: None })
    }

    /// The same with the var `name`, if that is a rate or a time which it can have and does not have yet.
    pub fn with_var(&self, name: &str) -> Option<Self> {
        if name == ARRIVAL_RATE && !self.has_arrival_rate {
            return Some(Self { has_arrival_rate: true, ..self.clone() });
        }
        let service_var = SERVICE_VARS.into_iter().find(|var| *var == name && self.service_var.is_none())?;
        Some(Self { service_var: Some(service_var), ..self.clone() })
    }

    pub fn name(&self) -> String {
        self.notation.name()
    }

    /// The scenario that it stands for.
    pub fn to_toml(&self) -> String {
        let Notation { service, servers, capacity, discipline, .. } = &self.notation;
        let mut lines = vec![format!("title = \"{}\"\n\n[vars]", self.title())];
        lines.extend(self.vars().iter().map(|(var, value)| format!("{var} = {value}")));
        lines.push(format!("\n[[flow]]\narrivals = {}", self.source()));
        let mean = self.service_time().map_or("1".into(), |time| format!("\"{time}\""));
        lines.push(format!("\n[[node]]\nservice = {}", service.distribution(&mean, self.scv_vars().1)));
        lines.extend(match servers {
            Some(Count::Number(1)) => None,
            Some(servers) => Some(format!("servers = {}", servers.value())),
            None => Some("servers = \"infinite\"".into()),
        });
        lines.extend(capacity.as_ref().map(|capacity| format!("capacity = {}", capacity.value())));
        lines.extend(discipline.map(|discipline| format!("discipline = \"{discipline}\"")));
        lines.extend(self.textbook_metrics().map(|metrics| format!("\n[measure]\nmetrics = {metrics:?}")));
        lines.join("\n") + "\n"
    }

    /// It says what the load is of, since books differ.
    fn title(&self) -> String {
        let Notation { servers, population, .. } = &self.notation;
        let service = if self.service_var.is_some() { "" } else { " with mean service time 1" };
        let meaning = match (self.has_arrival_rate, servers, population) {
            (true, _, Some(_)) => "; the arrival rate is per idle source",
            (true, Some(Count::Number(1)) | None, None) => "",
            (true, Some(_), None) => "; the arrival rate is the total, and the service is per server",
            (false, None, None) => "; load is the mean number of busy servers",
            (false, None, Some(_)) => "; load is that of all sources while idle",
            (false, Some(_), Some(_)) => "; load is per server, with all sources idle",
            (false, Some(Count::Number(1)), None) => "",
            (false, Some(_), None) => "; load is per server",
        };
        format!("{}{service}{meaning}", self.name())
    }

    /// The mean service time as an expression; `None` if it is 1.
    fn service_time(&self) -> Option<&'static str> {
        self.service_var.map(|var| if var == SERVICE_VARS[0] { "1/service_rate" } else { var })
    }

    /// One distribution with a free SCV has the var `scv`; two need a name each.
    fn scv_vars(&self) -> (&'static str, &'static str) {
        let has_scv = |code: &Code| matches!(code, Code::Hyperexponential | Code::General);
        if has_scv(&self.notation.arrivals) && has_scv(&self.notation.service) {
            ("gap_scv", "service_scv")
        } else {
            ("scv", "scv")
        }
    }

    fn source(&self) -> String {
        let Notation { arrivals, servers, population, .. } = &self.notation;
        let mut rate = match servers {
            _ if self.has_arrival_rate => ARRIVAL_RATE.to_owned(),
            Some(Count::Number(1)) | None => "load".into(),
            Some(servers) => format!("{}*load", servers.operand()),
        };
        if !self.has_arrival_rate {
            rate.extend(self.service_time().map(|time| format!("/({time})")));
            rate.extend(population.as_ref().map(|population| format!("/{}", population.operand())));
        }
        let gap = if rate.contains(['*', '/']) { format!("\"1/({rate})\"") } else { format!("\"1/{rate}\"") };
        let distribution = arrivals.distribution(&gap, self.scv_vars().0);
        match (population, arrivals) {
            (Some(members), _) => {
                format!("{{ type = \"closed\", population = {}, think = {distribution} }}", members.value())
            }
            (None, Code::Markov) => format!("{{ type = \"poisson\", rate = \"{rate}\" }}"),
            (None, Code::Constant) => format!("{{ type = \"periodic\", period = {gap} }}"),
            (None, _) => format!("{{ type = \"renewal\", gap = {distribution} }}"),
        }
    }

    /// Each var with its default.
    fn vars(&self) -> Vec<(&str, String)> {
        let Notation { arrivals, service, servers, capacity, population, .. } = &self.notation;
        let load = if servers.is_some() { "0.8  # per server" } else { "0.8" };
        let mut vars =
            vec![if self.has_arrival_rate { (ARRIVAL_RATE, "0.8".to_owned()) } else { ("load", load.into()) }];
        vars.extend(self.service_var.map(|var| (var, "1".into())));
        let mut counts = Vec::new();
        for (code, scv_var) in [(arrivals, self.scv_vars().0), (service, self.scv_vars().1)] {
            match code {
                Code::Hyperexponential | Code::General => vars.push((scv_var, "4".into())),
                Code::Erlang(stages) => counts.push((Some(stages), "2".into())),
                Code::Markov | Code::Constant => {}
            }
        }
        let room = match servers {
            Some(Count::Var(servers)) => format!("\"10*{servers}\""),
            Some(Count::Number(servers)) => (10 * servers).to_string(),
            None => "10".into(),
        };
        counts.extend([(servers.as_ref(), "2".into()), (capacity.as_ref(), room.clone()), (population.as_ref(), room)]);
        // A letter that comes twice, as in `M/M/c/c`, is one var.
        for (count, usual) in counts {
            if let Some(Count::Var(name)) = count
                && vars.iter().all(|(var, _)| var != name)
            {
                vars.push((name, usual));
            }
        }
        vars
    }

    /// L, Lq, W and Wq, for a queue that is given as books give it. Others keep the default metrics.
    fn textbook_metrics(&self) -> Option<Vec<&'static str>> {
        let Notation { servers, capacity, population, discipline, .. } = &self.notation;
        let (is_shared, is_closed) = (*discipline == Some("ps"), population.is_some());
        let has_queue = servers.is_some() && servers != capacity;
        let metrics = [
            ("mean(occupancy)", true),
            ("mean(waiting)", has_queue && !is_shared),
            ("mean(delay)", true),
            ("mean(wait)", has_queue),
            ("P(wait>0)", has_queue && !is_shared),
            ("P(occupancy=0)", is_closed || self.notation.arrivals == Code::Markov),
            ("P(loss)", capacity.is_some()),
            ("throughput", capacity.is_some() || is_closed),
            ("utilization", servers.is_some()),
        ];
        let is_textbook = self.has_arrival_rate
            || self.service_var.is_some()
            || is_closed
            || discipline.is_some()
            || servers.is_none();
        is_textbook.then(|| metrics.into_iter().filter_map(|(metric, suits)| suits.then_some(metric)).collect())
    }
}

/// Refuses a rate with a unit beside a service without one, which would be taken in seconds, or the reverse.
pub fn check_rates(vars: &[Binding]) -> Checked<()> {
    let has_unit = |names: &[&str]| {
        vars.iter().find(|var| names.contains(&&var.name[..])).map(|var| var.dimension != Dimension::Number)
    };
    let Some(of_arrivals) = has_unit(&[ARRIVAL_RATE]) else { return Ok(()) };
    if vars.iter().any(|var| var.name == "load") {
        Err(Fault::new("the arrival rate and the load are both set").help("give one of the two"))
    } else if of_arrivals != has_unit(&SERVICE_VARS).unwrap_or(false) {
        let help = "give the arrival rate and the service rate or time a unit each, such as 4/h and 20min, or neither";
        Err(Fault::new(format!("only the {} has a unit", if of_arrivals { "arrival rate" } else { "service" }))
            .help(help))
    } else {
        Ok(())
    }
}
