use super::*;
use crate::model::Metric::{self, Of};
use crate::model::Quantity::{AbsIpdv, Delay, Interarrival, Ipdv, LossRun, Losses, Pdv, Queue, Wait};
use crate::model::Relation::{Above, AtLeast, AtMost, Below, Equal};
use crate::model::Statistic::{Autocorrelation, Mean, Percentile, Probability, Scv, Sd};
use crate::scenario::NamedMetric;

fn metric(text: &str) -> NamedMetric {
    let text = format!("[vars]\nr = 4\n{FLOW}{NODE}capacity = 'r'\n[measure]\nmetrics = ['{text}']");
    point(&text).metrics.remove(0)
}

#[test]
fn metrics_have_one_label_which_reads_back_the_same() {
    for (typed, label, meaning) in [
        ("mean(abs_ipdv)", "mean(abs_ipdv)", Of(Mean, AbsIpdv)),
        (" SD ( IPDV[ 3 ] ) ", "sd(ipdv[3])", Of(Sd, Ipdv(3))),
        ("sd(ipdv[1])", "sd(ipdv)", Of(Sd, Ipdv(1))),
        ("scv(loss_run)", "scv(loss_run)", Of(Scv, LossRun)),
        ("P99.90(pdv)", "p99.9(pdv)", Of(Percentile(0.999), Pdv)),
        ("median(wait)", "p50(wait)", Of(Percentile(0.5), Wait)),
        ("acf(interarrival)", "acf[1](interarrival)", Of(Autocorrelation(1), Interarrival)),
        ("acf[(r + 1)](delay)", "acf[(r+1)](delay)", Of(Autocorrelation(5), Delay)),
        ("P(delay > 150 ms)", "P(delay>150ms)", Of(Probability(Above, 0.15), Delay)),
        ("P(delay ≤ r ms)", "P(delay<=r ms)", Of(Probability(AtMost, 0.004), Delay)),
        ("p(queue>=r)", "P(queue>=r)", Of(Probability(AtLeast, 4.0), Queue)),
        ("P(ipdv < -2)", "P(ipdv<-2)", Of(Probability(Below, -2.0), Ipdv(1))),
        ("P(losses[20]==0)", "P(losses[20]=0)", Of(Probability(Equal, 0.0), Losses(20))),
        ("P(Loss)", "P(loss)", Metric::Loss),
        ("P(fec_loss[16 + r])", "P(fec_loss[16+r])", Metric::FecLoss { data: 16, repair: 4 }),
        ("P(fec_loss[20-r+r])", "P(fec_loss[20-r+r])", Metric::FecLoss { data: 16, repair: 4 }),
        ("Throughput", "throughput", Metric::Throughput),
        ("utilisation", "utilization", Metric::Utilization),
    ] {
        let want = NamedMetric { label: label.into(), metric: meaning };
        assert_eq!([metric(typed), metric(label)], [want.clone(), want]);
    }
}

#[test]
fn the_default_metrics_suit_the_system() {
    let has =
        |node: &str, label: &str| point(&format!("{FLOW}{node}")).metrics.iter().any(|named| named.label == label);
    let heavy = "[[node]]\nservice = { type = 'pareto', shape = 1.5, scale = 0.1 }";
    assert!(has(NODE, "mean(delay)") && has(NODE, "mean(wait)") && !has(NODE, "P(loss)"));
    assert!(has(&format!("{NODE}capacity = 5"), "P(loss)"));
    assert!(!has(&format!("{NODE}capacity = 1"), "mean(wait)"));
    assert!(has(heavy, "p50(delay)") && !has(heavy, "mean(delay)"));
}
