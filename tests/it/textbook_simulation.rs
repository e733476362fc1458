//! The simulator's textbook disciplines and networks against closed forms.

use crate::router_simulation::{CONSTANT, EXPONENTIAL, agrees, queue};

const POISSON: &str = "type = 'poisson', rate = 0.5";

#[test]
fn processor_sharing_is_insensitive_to_the_service_distribution() {
    let expected =
        [("", "mean(delay)", 2.0), ("", "mean(wait)", 1.0), ("", "mean(occupancy)", 1.0), ("", "mean(waiting)", 0.5)];
    agrees(&queue(POISSON, &format!("{CONSTANT}\ndiscipline = 'ps'")), &expected);
}

#[test]
fn lifo_keeps_the_mean_wait_and_spreads_it() {
    // The second moment is FIFO's, 5/6, over 1 − ρ.
    let expected = [("", "mean(wait)", 0.5), ("", "sd(wait)", (5.0 / 3.0 - 0.25f64).sqrt())];
    agrees(&queue(POISSON, &format!("{CONSTANT}\ndiscipline = 'lifo'")), &expected);
}

#[test]
fn a_preempting_class_does_not_see_the_other() {
    let flow = |name, class| {
        format!("[[flow]]\nname = '{name}'\narrivals = {{ type = 'poisson', rate = 0.3 }}\nclass = {class}\n")
    };
    let system = flow("high", 0) + &flow("low", 1) + &format!("[[node]]\n{EXPONENTIAL}\ndiscipline = 'preemptive'");
    agrees(&system, &[("high", "mean(delay)", 1.0 / 0.7), ("low", "mean(delay)", 1.0 / (0.7 * 0.4))]);
}

#[test]
fn patience_as_long_as_service_makes_the_occupancy_poisson() {
    // Every packet leaves at rate 1 in any order of service, so the server is busy with probability 1 − 1/e.
    for discipline in ["fifo", "lifo"] {
        let node =
            format!("{EXPONENTIAL}\ndiscipline = '{discipline}'\nmax_wait = {{ type = 'exponential', mean = 1 }}");
        let expected = [("", "mean(occupancy)", 1.0), ("", "P(loss)", (-1.0f64).exp())];
        agrees(&queue("type = 'poisson', rate = 1", &node), &expected);
    }
}

#[test]
fn infinite_servers_hold_a_poisson_number() {
    agrees(&queue(POISSON, &format!("{CONSTANT}\nservers = 'infinite'")), &[("", "P(queue=0)", (-0.5f64).exp())]);
}

#[test]
fn two_machines_share_a_repairer() {
    // None, one and two are down in the ratio 1 : 2 : 2.
    let closed = "type = 'closed', population = 2, think = { type = 'exponential', mean = 1 }";
    agrees(&queue(closed, EXPONENTIAL), &[("", "throughput", 0.8), ("", "mean(delay)", 1.5)]);
}

#[test]
fn feedback_multiplies_the_load() {
    let system = format!(
        "[[flow]]\narrivals = {{ type = 'poisson', rate = 0.25 }}\nenter = 'a'\nrouting = {{ a = {{ a = 0.5 }} }}\n\
         [[node]]\nname = 'a'\n{EXPONENTIAL}"
    );
    agrees(&system, &[("", "mean(delay)", 4.0)]);
}
