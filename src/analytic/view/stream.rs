//! A source, and its packets at one node.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use crate::analytic::Feature;
use crate::model::{Discipline, Distribution, Map, Node, Source, Traffic};

/// The most phases that the sources at a node may have between them.
pub const MAX_PHASES: usize = 256;

/// The packets of one source at one node.
pub struct Stream<'a> {
    pub source: Rc<SourceView<'a>>,
    /// `None` for background.
    pub flow: Option<usize>,
    /// Whether it comes straight from its source.
    pub enters_here: bool,
    /// Packets offered here per unit time: the source's rate times the visits. A closed source's is rough.
    pub rate: f64,
    /// For each packet of the source; 1 without [`Feature::Routing`].
    pub visits: f64,
    /// It indexes the weights, or the buffers of the classes.
    pub class: usize,
    /// The least is served first.
    pub rank: u64,
    /// With [`Feature::RecordedSizes`] only its mean is right.
    pub service: Distribution,
    /// The link rate, if a packet's size sets its service time.
    pub link_rate: Option<f64>,
}

/// What is the same about some traffic at every node that it crosses.
pub struct SourceView<'a> {
    pub process: &'a Source,
    pub size: Option<&'a Distribution>,
    pub rate: f64,
    pub features: BTreeSet<Feature>,
    gap: OnceCell<Option<Distribution>>,
    poisson_rate: OnceCell<Option<f64>>,
    is_markovian: OnceCell<bool>,
}

impl<'a> SourceView<'a> {
    pub(in crate::analytic) fn new(traffic: &'a Traffic) -> Self {
        // Service and priority depend on the node too, so each `Stream` takes them.
        let Traffic { source, size, service: _, priority: _ } = traffic;
        let (mut features, mut inner) = (BTreeSet::new(), Some(source));
        while let Some(source) = inner.take() {
            features.extend(match source {
                Source::Poisson { rate: _ }
                | Source::Periodic { period: _, phase: _ }
                | Source::Renewal { gap: _ }
                | Source::Map(_)
                | Source::Ssmp { transitions: _, gaps: _ }
                | Source::Batch { size: _ } => None,
                Source::Trace(_) => Some(Feature::Trace),
                Source::OnOff { period: _, on: _, off: _ } => Some(Feature::OnOff),
                Source::Closed { population: _, think: _, rough_rate: _ } => Some(Feature::Closed),
                Source::Burst { size: _, source } => (inner = Some(source), Some(Feature::Bursts)).1,
                Source::Copies { count: _, source } => (inner = Some(source), Some(Feature::Copies)).1,
            });
        }
        let rate = source.rate();
        let (gap, poisson_rate, is_markovian) = Default::default();
        Self { process: source, size: size.as_ref(), rate, features, gap, poisson_rate, is_markovian }
    }

    /// The distribution of its gaps, if they are independent.
    pub fn gap(&self) -> Option<&Distribution> {
        self.gap.get_or_init(|| self.process.as_renewal()).as_ref()
    }

    /// The time that a member spends away, if it is closed.
    pub fn think(&self) -> Option<&'a Distribution> {
        if let Source::Closed { population: _, think, rough_rate: _ } = self.process { Some(think) } else { None }
    }

    /// Its rate, if it is a Poisson process under any name. Copies of one are one too.
    pub fn poisson_rate(&self) -> Option<f64> {
        let (count, each) = self.process.copies();
        *self.poisson_rate.get_or_init(|| each.poisson_rate().map(|rate| count as f64 * rate))
    }

    /// Whether its instants are a Markovian arrival process, even one with somewhat too many phases to solve.
    pub fn is_markovian(&self) -> bool {
        *self.is_markovian.get_or_init(|| self.process.instants().as_map(4 * MAX_PHASES).is_some())
    }

    /// The instants of all its copies as one MAP of at most `max_phases`, which counts the copies in each phase.
    ///
    /// With [`Feature::Bursts`], each instant brings `process.batch_size()` packets.
    pub fn merged_map(&self, max_phases: usize) -> Option<Map> {
        self.process.instants().as_map(max_phases)?.merged(self.process.copies().0, max_phases)
    }
}

impl<'a> Stream<'a> {
    pub(super) fn new(
        node: &Node,
        traffic: &Traffic,
        source: &Rc<SourceView<'a>>,
        flow: Option<usize>,
        enters_here: bool,
        visits: f64,
    ) -> Self {
        let rank = match node.discipline {
            Discipline::Fifo
            | Discipline::ProcessorSharing
            | Discipline::Lifo
            | Discipline::Drr { weights: _ }
            | Discipline::Wfq { weights: _ } => 0,
            Discipline::Priority | Discipline::Preemptive => {
                traffic.priority.map_or(if flow.is_some() { 0 } else { u64::MAX }, u64::from)
            }
        };
        let service = node.service_law(traffic).unwrap_or_else(|| Distribution::constant(node.mean_service(traffic)));
        let (rate, class) = (visits * source.rate, traffic.priority.unwrap_or(0) as usize);
        Self {
            source: source.clone(),
            flow,
            enters_here,
            rate,
            visits,
            class,
            rank,
            service,
            link_rate: node.link_rate(traffic),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.source.think().is_some()
    }

    /// Work offered per unit time, in servers.
    pub fn offered_load(&self) -> f64 {
        if self.rate == 0.0 { 0.0 } else { self.rate * self.service.mean() }
    }
}
