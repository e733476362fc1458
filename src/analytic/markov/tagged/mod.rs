//! A tagged flow among background traffic at one exponential server: MAP+MAP/M/1.
//!
//! Geleji and Perros ("Jitter Analysis of an IPP Tagged Traffic Stream in an {IPP, M}/M/1 Queue")
//! give the inter-departure law of an interrupted Poisson flow behind Poisson traffic. Here flow and
//! background are any Markovian arrival processes, and other flows count as background. Their θ is
//! `service_rate`, their Λ `tagged` and their M `background`.
//!
//! All sources must enter at this node, and every packet must have the same exponential service.
//! At load 1 there is no steady state, but the inter-departure time has a limit (their section 2.6).

mod interdeparture;
mod ipdv;
mod queue;
mod truncated;

use std::cell::OnceCell;
use std::rc::Rc;

pub use truncated::{Truncated, truncated_interdeparture};

use self::interdeparture::Interdeparture;
use self::ipdv::{Absolute, Ipdv};
use self::queue::{Queue, unsettled};
use super::arrivals::Arrivals;
use super::laws::{ErlangMixture, PhaseTime};
use super::station::{LOAD_ROUNDING, Station, assume, by_subject, reached};
use crate::analytic::{Answer, Declined, Kind, Shifted, SolvedLaw, Solver};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System};
use crate::numerics::markov::{advance, row_sums, sojourn_times};

pub struct Tagged;

impl Solver for Tagged {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        use Quantity::{AbsIpdv, Delay, Interdeparture, Ipdv, Pdv, Queue, Wait};
        let covers = |metric| match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) | Metric::Of(Statistic::Mean | Statistic::Scv, Ipdv(_)) => {
                false
            }
            _ => matches!(metric.quantity(), Some(Delay | Wait | Pdv | Queue | Interdeparture | Ipdv(1) | AbsIpdv)),
        };
        by_subject(system, questions, covers, |subject| TaggedFlow::new(system, subject), TaggedFlow::predict)
    }
}

/// One flow at its first node. Each law is worked out when first asked for.
struct TaggedFlow<'a> {
    station: Station<'a>,
    arrivals: Arrivals,
    queue: OnceCell<Result<Rc<Queue>, Declined>>,
    interdeparture: OnceCell<ErlangMixture<Interdeparture>>,
    ipdv: OnceCell<Result<Ipdv, Declined>>,
    saturated: OnceCell<Option<PhaseTime>>,
}

impl<'a> TaggedFlow<'a> {
    fn new(system: &'a System, subject: Subject) -> Result<Self, Declined> {
        let (station, flow) = Station::alone(system, subject)?;
        let markovian = Arrivals::markovian(&station);
        assume(&[station.exponential(), markovian, station.fresh(), station.one_server(), station.unlimited()])?;
        let arrivals = Arrivals::new(&station, flow)?;
        Ok(Self {
            station,
            arrivals,
            queue: OnceCell::new(),
            interdeparture: OnceCell::new(),
            ipdv: OnceCell::new(),
            saturated: OnceCell::new(),
        })
    }

    fn queue(&self) -> Result<&Rc<Queue>, Declined> {
        let solve = || {
            assume(&[self.station.stable()])?;
            Queue::new(self.arrivals.clone(), self.station.service_rate(), self.station.load()).map(Rc::new)
        };
        self.queue.get_or_init(solve).as_ref().map_err(Clone::clone)
    }

    fn predict(&self, metric: Metric) -> Answer {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        // With one exponential service for all, the order of service does not change the number held.
        if quantity != Quantity::Queue {
            assume(&[self.station.fifo()])?;
        }
        if quantity == Quantity::Interdeparture && (self.station.load() - 1.0).abs() <= LOAD_ROUNDING {
            let law = self.saturated.get_or_init(|| saturated(&self.arrivals, self.station.service_rate()));
            return reached("heavy-traffic", Kind::Limit, law.as_ref().ok_or_else(unsettled)?.statistic(statistic)?);
        }
        let queue = self.queue()?;
        let ipdv = || self.ipdv.get_or_init(|| Ipdv::new(queue.clone())).as_ref().map_err(Clone::clone);
        let law: &dyn SolvedLaw = match quantity {
            Quantity::Ipdv(_) => ipdv()?,
            Quantity::AbsIpdv => &Absolute(ipdv()?),
            Quantity::Queue => &queue.found,
            Quantity::Wait => &queue.wait,
            Quantity::Pdv => &queue.delay,
            Quantity::Delay => &Shifted { law: &queue.delay, by: self.station.node.propagation },
            _ => self.interdeparture.get_or_init(|| ErlangMixture::new(Interdeparture::new(queue.clone()))),
        };
        reached("tagged-map", Kind::Exact, law.statistic(statistic)?)
    }
}

/// The inter-departure time at a server that is never idle: one service for each background packet
/// that came between two tagged ones, and one for the second of those.
fn saturated(arrivals: &Arrivals, service_rate: f64) -> Option<PhaseTime> {
    let leaving = row_sums(&(&arrivals.tagged + &arrivals.background));
    let times = sojourn_times(&arrivals.silent, &leaving)? * service_rate;
    let start = arrivals.at_arrival().row_sum().as_slice().to_vec();
    let exits = advance(&arrivals.tagged_rates(), &times.transpose());
    Some(PhaseTime::new(start, 0.0, times * &arrivals.background, exits, 1e-13))
}
