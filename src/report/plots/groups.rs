//! Sharing series among figures, and colouring them alike in all.
//!
//! A flow has one of the main colours, by its place in the scenario, and nothing else has those. Points of a sweep, nodes
//! and models take the other colours.

use std::collections::HashMap;
use std::hash::Hash;

use super::{listed, words};
use crate::analytic::Kind;
use crate::model::Dimension;
use crate::report::figure::{Axis, Colour, Figure, Mark, Series};
use crate::report::sheets::sheet::Sweep;
use crate::study::{Provenance, Report, Var, swept_vars};

/// What all the figures of a study share.
pub struct Layout<'a> {
    pub sweep: Sweep<'a>,
    points: Vec<&'a [f64]>,
    /// The vars that tell points apart.
    free: Vec<usize>,
    flows: Vec<&'a str>,
    /// Those that are not exact.
    models: Vec<&'a str>,
}

/// Whom a figure is about.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Subject<'a> {
    pub flow: Option<&'a str>,
    /// The node, the point of the sweep, or whatever else sets it apart.
    pub case: String,
}

/// What a figure shows, as its files spell it and in words.
pub struct Topic {
    name: String,
    words: String,
    /// Where along the path, spelt in the same two ways. Both are empty for the whole path.
    pub place: [String; 2],
}

impl Topic {
    pub fn new(name: impl Into<String>, words: impl Into<String>) -> Self {
        Self { name: name.into(), words: words.into(), place: Default::default() }
    }
}

/// Series that share a name and a colour in a figure.
type Group = (String, Colour, Vec<Series>);

impl<'a> Layout<'a> {
    pub fn new(vars: &'a [Var], points: Vec<&'a [f64]>, provenance: &'a Provenance) -> Self {
        let flows = provenance.outline.iter().flat_map(|outline| &outline.system.flows).map(|flow| flow.name.as_str());
        let (sweep, free) = (Sweep::new(vars, points.iter().copied(), provenance), swept_vars::free(&points));
        Self { sweep, points, free, flows: flows.collect(), models: Vec::new() }
    }

    pub fn of(report: &'a Report) -> Self {
        let others = report.rows().flat_map(|row| &row.comparisons).filter(|it| it.kind != Kind::Exact);
        let models = gather(others.map(|it| (it.model.as_str(), ()))).into_iter().map(|(model, _)| model).collect();
        let points = report.points.iter().map(|point| &point.values[..]).collect();
        Self { models, ..Self::new(&report.vars, points, &report.provenance) }
    }

    pub fn axis(&self, name: &str, dimension: Dimension) -> Axis {
        let provenance = self.sweep.provenance;
        Axis { dimension, units: provenance.units(), time: provenance.time, ..Axis::new(name) }
    }

    /// The var that lies along x, and an axis for it.
    pub fn main_var(&self) -> Option<(usize, Axis)> {
        let var = swept_vars::main(&self.points)?;
        let (Var { name, dimension }, mut values) =
            (&self.sweep.vars[var], self.points.iter().map(|values| values[var]));
        let axis = self.axis(name, *dimension).suited_to(values.clone());
        Some((var, Axis { whole: values.all(|value| value.fract() == 0.0), ..axis }))
    }

    /// The swept vars at a point, but for the one that is plotted along x.
    pub fn case(&self, values: &[f64], along: Option<usize>) -> String {
        self.sweep.describe(self.free.iter().copied().filter(|&var| Some(var) != along), values)
    }

    fn colour(&self, flow: Option<&str>) -> Colour {
        self.flows.iter().position(|&name| Some(name) == flow).map_or(Colour::Other(0), Colour::Main)
    }

    /// A model's values. Every exact model is the one series `exact`; all but those and measurements may run off the plot.
    pub fn model_series(
        &self,
        model: &str,
        kind: Kind,
        mark: Mark,
        data: impl IntoIterator<Item = (f64, f64)>,
    ) -> Series {
        if kind == Kind::Exact {
            return Series::new("exact", mark, data).coloured(Colour::Ink);
        }
        let place = self.models.iter().position(|&known| known == model).unwrap_or(self.models.len());
        let series = Series::new(format!("{model} ({})", kind.as_str()), mark, data).coloured(Colour::Other(1 + place));
        Series { minor: kind != Kind::Measured, ..series }
    }

    /// A figure of one subject. Series that have no colour yet take its flow's.
    pub fn figure(&self, topic: &Topic, subject: &Subject, (x, y): (Axis, Axis), mut series: Vec<Series>) -> Figure {
        for each in series.iter_mut().filter(|each| each.mark != Mark::Guide) {
            each.colour.get_or_insert(self.colour(subject.flow));
        }
        let flow = subject.flow.filter(|_| self.flows.len() > 1);
        let name = listed([&*topic.name, flow.unwrap_or(""), &topic.place[0], &subject.case]);
        let whose =
            listed([&*flow.map(|flow| format!("flow {flow}")).unwrap_or_default(), &topic.place[1], &subject.case]);
        Figure { name, title: words::title(&topic.words, &whose), x, y, series }
    }

    /// Flows share a figure if they differ in nothing else. Otherwise each has its own, which its cases share.
    pub fn figures(
        &self,
        topic: &Topic,
        subjects: Vec<(Subject, Vec<Series>)>,
        axes: impl Fn(&[Series]) -> (Axis, Axis),
    ) -> Vec<Figure> {
        if subjects.len() > 1 && subjects.iter().all(|(subject, _)| subject.case == subjects[0].0.case) {
            let shared = Subject { flow: None, ..subjects[0].0.clone() };
            let group =
                |(Subject { flow, .. }, series)| (flow.unwrap_or("background").to_owned(), self.colour(flow), series);
            return self.grouped(topic, &shared, subjects.into_iter().map(group).collect(), &axes);
        }
        let cases: HashMap<_, _> = gather(subjects.iter().map(|(it, _)| (it.case.clone(), ())))
            .into_iter()
            .map(|(case, _)| case)
            .zip(0..)
            .collect();
        let of_flow = |(flow, mut subjects): (_, Vec<(Subject, Vec<Series>)>)| {
            if subjects.len() == 1 {
                let (subject, series) = subjects.remove(0);
                return vec![self.figure(topic, &subject, axes(&series), series)];
            }
            let is_few = cases.len() <= Figure::MOST_GROUPS;
            let group = |(place, (Subject { case, .. }, series))| {
                let colour = Colour::Other(if is_few { cases[&case] } else { place });
                (case, colour, series)
            };
            self.grouped(
                topic,
                &Subject { flow, case: String::new() },
                subjects.into_iter().enumerate().map(group).collect(),
                &axes,
            )
        };
        gather(subjects.into_iter().map(|it| (it.0.flow, it))).into_iter().flat_map(of_flow).collect()
    }

    /// Shares named groups of series evenly among as few figures as can tell them apart.
    fn grouped(
        &self,
        topic: &Topic,
        shared: &Subject,
        groups: Vec<Group>,
        axes: &dyn Fn(&[Series]) -> (Axis, Axis),
    ) -> Vec<Figure> {
        let parts = groups.chunks(groups.len().div_ceil(groups.len().div_ceil(Figure::MOST_GROUPS)));
        let count = parts.len();
        let figure = |(place, groups): (usize, &[Group])| {
            let members = groups.iter().flat_map(|(name, colour, series)| {
                series.iter().map(move |each| each.clone().in_group(name).coloured(*colour))
            });
            let series: Vec<_> = members.collect();
            let figure = self.figure(topic, shared, axes(&series), series);
            let part = if count > 1 { format!(" ({} of {count})", place + 1) } else { String::new() };
            Figure { name: figure.name + &part, title: figure.title + &part, ..figure }
        };
        parts.enumerate().map(figure).collect()
    }
}

/// Gathers items by key, in order of first appearance.
pub fn gather<K: Clone + Eq + Hash, T>(items: impl IntoIterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<(K, Vec<T>)>::new());
    for (key, item) in items {
        let place = *places.entry(key.clone()).or_insert(groups.len());
        if place == groups.len() {
            groups.push((key, Vec::new()));
        }
        groups[place].1.push(item);
    }
    groups
}
