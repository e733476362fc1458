//! The rows of a point that are too rare for plain simulation, each with a run of its own by splitting.

mod event;
mod interval;
mod run;

pub use event::rarity;
pub use run::SplitRun;

use self::event::RareEvent;
use super::estimate::interval::{EXCURSIONS, IntervalEstimate};
use super::properties::SystemProperties;
use super::queries::Target;
use super::settings::Settings;
use crate::model::{Question, System};
use crate::numerics::special::student_critical;
use crate::scenario::Splitting;
use crate::sim::ProgressFn;
use crate::sim::splitting::{Refusal, SplitUnit, Splitter};

/// Above this probability, a packet with splitting costs more than its retrials gain.
pub const RARE: f64 = 1e-4;

/// Whether the settings and the system's parameters let splitting take on a question, should it be rare.
pub fn applies(system: &System, question: &Question, settings: &Settings) -> bool {
    let is_allowed =
        settings.splitting == Splitting::On || (settings.splitting == Splitting::Auto && settings.length.is_none());
    is_allowed && RareEvent::of(system, question).is_some_and(|event| Splitter::new(system, event.measure).is_ok())
}

/// What splitting does for one row.
#[derive(Default)]
enum Role {
    #[default]
    Untried,
    Declined(Refusal),
    /// Its pilot has run, but plain simulation may yet do.
    Ready(Box<SplitRun>),
    Running(Box<SplitRun>),
}

/// How plain simulation is doing on a row.
pub struct Outlook<'a> {
    pub interval: &'a IntervalEstimate,
    /// The packets of all kinds that it would take to be sound and precise, by what it has seen.
    pub needed: f64,
    /// Whether it will not be made any longer.
    pub is_over: bool,
}

pub struct RareRows {
    roles: Vec<Role>,
    /// Whether a pilot was interrupted, so that the choice of method was never made.
    pub was_stopped: bool,
}

/// The point that the rows belong to.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub system: &'a System,
    pub properties: &'a SystemProperties,
    pub settings: &'a Settings,
    /// How often a plausible range may miss the truth.
    pub risk: f64,
}

impl Context<'_> {
    fn is_automatic(&self) -> bool {
        self.settings.splitting == Splitting::Auto && self.settings.length.is_none() && !self.properties.replays_trace()
    }
}

impl RareRows {
    /// Takes on the rows that need no plain run to tell: all if splitting is on, and otherwise the far percentiles.
    pub fn new(context: Context, targets: &[Target], progress: ProgressFn) -> Self {
        let mut rows = Self { roles: targets.iter().map(|_| Role::Untried).collect(), was_stopped: false };
        for (index, target) in targets.iter().enumerate().filter(|(_, target)| target.is_requested) {
            let between = context.properties.time_scales.between_excursions(&target.question).unwrap_or(0.0);
            let is_far = rarity(target.question.metric, None).is_some_and(|share| share < RARE)
                && EXCURSIONS * between * context.properties.work_per_packet > context.settings.max_packets as f64;
            if context.settings.splitting == Splitting::On || (context.is_automatic() && is_far) {
                rows.prepare(context, index, target, progress);
                rows.start(index);
            }
        }
        rows
    }

    /// Takes on a row if plain simulation will not reach its precision, and says whether it did. No exact value has a say.
    pub fn consider(
        &mut self,
        context: Context,
        (index, target): (usize, &Target),
        outlook: Outlook,
        progress: ProgressFn,
    ) -> bool {
        let (estimate, cap) = (outlook.interval.estimate, context.settings.max_packets as f64);
        let is_rare = rarity(target.question.metric, estimate.map(|it| it.value)).is_some_and(|share| share < RARE);
        if !context.is_automatic() || !is_rare || (outlook.needed <= cap && !outlook.is_over) {
            return false;
        }
        self.prepare(context, index, target, progress);
        let Role::Ready(run) = &self.roles[index] else { return false };
        // Independent packets would need this many, and those of a queue need more.
        let critical = student_critical((1.0 - context.settings.confidence) / 2.0, 1000);
        let flow = &context.system.flows[target.question.subject.flow().unwrap_or(0)];
        let work = context.properties.work_per_packet * context.system.flows[0].traffic.source.rate();
        let least = (critical / context.settings.precision_of(target.question.metric)).powi(2) / run.probability()
            * (work / flow.traffic.source.rate());
        let is_known = estimate.is_some_and(|it| it.high - it.low < it.value) && run.is_probability();
        (outlook.is_over || is_known || (least > cap && run.is_probability())) && self.start(index)
    }

    fn prepare(&mut self, context: Context, index: usize, target: &Target, progress: ProgressFn) {
        let (Role::Untried, Some(event)) = (&self.roles[index], RareEvent::of(context.system, &target.question)) else {
            return;
        };
        let run = SplitRun::new(context, event, index, progress);
        self.was_stopped |= !progress(0);
        if !self.was_stopped {
            self.roles[index] = run.map_or_else(Role::Declined, |run| Role::Ready(Box::new(run)));
        }
    }

    fn start(&mut self, index: usize) -> bool {
        self.roles[index] = match std::mem::take(&mut self.roles[index]) {
            Role::Ready(run) => Role::Running(run),
            other => other,
        };
        self.run(index).is_some()
    }

    pub fn run(&self, index: usize) -> Option<&SplitRun> {
        if let Role::Running(run) = &self.roles[index] { Some(run) } else { None }
    }

    pub fn run_mut(&mut self, index: usize) -> Option<&mut SplitRun> {
        if let Role::Running(run) = &mut self.roles[index] { Some(run) } else { None }
    }

    pub fn runs(&self) -> impl Iterator<Item = &SplitRun> {
        (0..self.roles.len()).filter_map(|index| self.run(index))
    }

    /// Why splitting was wanted for a row but not used.
    pub fn refusal(&self, index: usize) -> Option<&str> {
        if let Role::Declined(refusal) = &self.roles[index] { Some(refusal) } else { None }
    }

    /// The next work units, each with its row. The rows share one cap on packets.
    pub fn next_round(&mut self, context: Context) -> Vec<(usize, SplitUnit)> {
        let open = self.runs().filter(|run| !run.is_over).count().max(1);
        let left = context.settings.max_packets.saturating_sub(self.simulated()) / open as u64;
        let mut units = Vec::new();
        for index in 0..self.roles.len() {
            if let Some(run) = self.run_mut(index) {
                units.extend(run.next_round(context, left).into_iter().map(|unit| (index, unit)));
            }
        }
        units
    }

    /// Packets of all kinds, in all trials.
    pub fn simulated(&self) -> u64 {
        let of_role = |role: &Role| if let Role::Ready(run) | Role::Running(run) = role { run.simulated() } else { 0 };
        self.roles.iter().map(of_role).sum()
    }
}
