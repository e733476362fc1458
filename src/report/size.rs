//! A sizing study as data: CSV, JSON, and plots of each metric against the var.

use serde_json::{Value, json};

use super::Findings;
use super::Origin;
use super::advice;
use super::data::csv;
use super::data::json::{base_unit, bindings, document, number};
use super::figure::{Axis, Colour, Datum, Figure, Mark, Series};
use super::plots::{Layout, Section, Subject, Topic, listed, words};
use super::sheets::sheet::{Sheet, Sweep};
use super::sheets::sizing;
use crate::study::Verdict;
use crate::study::size::{Answer, Check, SizedPoint, Sizing};

const COLUMNS: &str = "find,finding,answer,failing,decided_by,at,flow,node,metric,relation,limit,met,\
                       estimate,low,high,packets,status,model,value,error,verdict";

impl Findings for Sizing {
    fn command(&self) -> &'static str {
        "size"
    }

    fn origin(&self) -> Origin<'_> {
        Origin::Scenario(&self.provenance)
    }

    fn warnings(&self) -> Vec<String> {
        advice::sentences(&self.remarks.warnings)
    }

    fn sheet(&self) -> Sheet {
        sizing::sheet(self)
    }

    /// The cells are those of the JSON, so that the two cannot drift apart.
    fn csv(&self) -> String {
        let mut lines = Vec::new();
        for (point, answer) in self.points.iter().flat_map(|point| point.answers.iter().map(move |it| (point, it))) {
            let (find, answer) = (json!({ "find": self.sought.name }), self.answer_json(answer));
            // An answer with nothing to check still has one line.
            for place in 0..answer["checks"].as_array().map_or(0, Vec::len).max(1) {
                let cell =
                    |column| match [&find, &answer, &answer["checks"][place]].iter().find_map(|it| it.get(column)) {
                        Some(Value::String(text)) => csv::text(text.as_str()),
                        Some(Value::Bool(is_met)) => is_met.to_string(),
                        other => csv::number(other.and_then(Value::as_f64)),
                    };
                let values = point.values.iter().map(|&value| csv::number(value));
                lines.push(values.chain(COLUMNS.split(',').map(cell)).collect());
            }
        }
        csv::write_sweep(&self.vars, COLUMNS, lines)
    }

    fn json(&self) -> String {
        let points = self.points.iter().map(|point| {
            json!({
                "vars": bindings(&self.vars, &point.values),
                "simulated_packets": point.simulated_packets,
                "answers": point.answers.iter().map(|answer| self.answer_json(answer)).collect::<Value>(),
            })
        });
        let body = json!({
            "find": {
                "name": self.sought.name,
                "unit": base_unit(self.sought.dimension, &self.provenance),
                "low": self.span.low,
                "high": self.span.high,
                "whole": self.span.is_whole,
            },
            "interrupted": self.interrupted,
            "warnings": self.warnings(),
            "notes": advice::sentences(&self.remarks.notes),
            "points": points.collect::<Value>(),
        });
        document("size", &self.provenance, &self.vars, body)
    }

    fn plots(&self) -> Vec<Section> {
        let layout =
            &Layout::new(&self.vars, self.points.iter().map(|point| &point.values[..]).collect(), &self.provenance);
        let figures = self.points.iter().flat_map(|point| {
            point
                .trials
                .iter()
                .take(1)
                .flat_map(|(_, checks)| checks)
                .map(move |check| self.figure(point, check, layout))
        });
        vec![Section::new("Values tried", "size", figures)]
    }
}

impl Sizing {
    pub(super) fn sweep(&self) -> Sweep<'_> {
        Sweep::new(&self.vars, self.points.iter().map(|point| &point.values[..]), &self.provenance)
    }

    fn answer_json(&self, answer: &Answer) -> Value {
        let check = |check: &Check| {
            let requirement = &self.requirements[check.requirement];
            json!({
                "flow": check.flow,
                "node": check.node,
                "metric": requirement.metric,
                "unit": base_unit(check.dimension, &self.provenance),
                "relation": requirement.sign,
                "limit": requirement.limit,
                "met": check.is_met,
                "estimate": number(check.estimate.map(|estimate| estimate.value)),
                "low": number(check.estimate.map(|estimate| estimate.low)),
                "high": number(check.estimate.map(|estimate| estimate.high)),
                "packets": check.packets,
                "status": check.status.map(|status| status.as_str()),
                "model": check.exact.map(|exact| exact.model),
                "value": number(check.exact.map(|exact| exact.value)),
                "error": number(check.exact.map(|exact| exact.error)),
                "verdict": check.verdict.map(Verdict::as_str),
            })
        };
        json!({
            "finding": answer.finding.as_str(),
            "answer": answer.value,
            "failing": answer.failing,
            "decided_by": answer.basis.as_str(),
            "at": answer.at,
            "checks": answer.checks.iter().map(check).collect::<Value>(),
        })
    }

    /// One check at every value tried, under its limit.
    fn figure(&self, point: &SizedPoint, model: &Check, layout: &Layout) -> Figure {
        let requirement = &self.requirements[model.requirement];
        let tried =
            point.trials.iter().filter_map(|(x, checks)| Some((*x, checks.iter().find(|it| it.is_like(model))?)));
        let exact = tried.clone().filter_map(|(x, check)| Some((x, check.exact?.value)));
        let simulated = tried.clone().filter_map(|(x, check)| {
            check.estimate.map(|it| Datum { x, y: it.value, interval: Some((it.low, it.high)) })
        });
        let values = tried.filter_map(|(x, check)| Some((x, check.value()?)));
        let answers = values.clone().filter(|(x, _)| point.answers.iter().any(|answer| answer.value == Some(*x)));
        let (metric, var) = (words::metric(&requirement.metric), &self.sought.name);
        let mut y =
            layout.axis(&requirement.metric, model.dimension).in_words(&metric).suited_to(values.map(|(_, y)| y));
        if y.log && requirement.limit > 0.0 {
            y.limits.0 = Some(1e-4 * requirement.limit);
        }
        let x = Axis { whole: self.span.is_whole, ..layout.axis(var, self.sought.dimension) };
        let mut series = vec![
            Series::new("exact", Mark::Line, exact).coloured(Colour::Ink),
            Series::new("simulated", Mark::Points, simulated),
            Series::new("limit", Mark::Guide, [self.span.low, self.span.high].map(|x| (x, requirement.limit))),
            Series { hollow: true, ..Series::new("answer", Mark::Points, answers).coloured(Colour::Other(2)) },
        ];
        series.retain(|series| !series.data.is_empty());
        let node = model.node.as_ref().map(|node| format!("node {node}")).unwrap_or_default();
        let subject =
            Subject { flow: model.flow.as_deref(), case: listed([&*node, &layout.case(&point.values, None)]) };
        let topic = Topic::new(requirement.metric.clone(), format!("{metric} against {var}"));
        layout.figure(&topic, &subject, (x.logarithmic(self.span.is_logarithmic), y), series)
    }
}
