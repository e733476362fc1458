//! Values that follow from a textbook formula, or from another solver.

use super::*;

const CONSTANT: &str = "{ type = 'deterministic', value = 1 }";
const BURSTY: &str = "{ type = 'ipp', on_rate = 0.9, on_to_off = 0.1, off_to_on = 0.05 }";

fn queue(arrivals: &str, service: &str, keys: &str) -> String {
    flow(arrivals, "") + &node(service, keys)
}

#[test]
fn every_solved_queue_has_its_occupancy() {
    let md1 = queue(&poisson(0.8), CONSTANT, "propagation = 3");
    assert_eq!(exact(&md1, "mean(occupancy)")[0].model, "little");
    assert_close(value(&md1, "mean(occupancy)"), 2.4);
    assert_close(value(&md1, "mean(waiting)"), 1.6);
    let mm3 = queue(&poisson(2.0), &exponential(1.0), "servers = 3");
    assert_close(value(&mm3, "mean(waiting)"), 8.0 / 9.0);
    assert_close(value(&mm3, "P(occupancy=0)"), 1.0 / 9.0);
    assert_close(value(&mm3, "P(waiting>=1)"), 8.0 / 27.0);
    assert_close(value(&mm3, "P(waiting=0)"), 19.0 / 27.0);
    assert_close(value(&mm3, "sd(waiting)"), (40.0 / 9.0 - 64.0 / 81f64).sqrt());
    assert_eq!([value(&mm3, "p50(waiting)"), value(&mm3, "p90(waiting)")], [0.0, 3.0]);
    let mm1k = queue(&poisson(0.5), &exponential(1.0), &format!("capacity = 4\nbackground = [{}]", poisson(0.5)));
    assert_close(value(&mm1k, "mean(occupancy)"), 2.0);
    assert_close(value(&mm1k, "mean(waiting)"), 1.2);
}

#[test]
fn the_delay_of_a_visit_leaves_out_propagation() {
    let nodes = |propagation: f64| {
        let (service, keys) = (exponential(1.0), format!("propagation = {propagation}"));
        let infinite = format!("{keys}\nservers = 'infinite'");
        flow(&poisson(0.5), "")
            + &node(&service, &keys).repeat(2)
            + &node(&service, &infinite)
            + "[measure]\nper_node = true"
    };
    for metric in ["mean(delay)", "p90(delay)", "P(delay>1)", "scv(delay)", "mean(occupancy)"] {
        let [near, far] = [0.0, 3.0].map(|propagation| {
            let report = solve(&nodes(propagation), &[metric]);
            let rows = report.rows().filter(|row| row.requested && row.metric == metric && row.node.is_some());
            rows.map(|row| row.exact().unwrap().value).collect::<Vec<_>>()
        });
        assert_eq!(near.len(), 3);
        near.into_iter().zip(far).for_each(|(near, far)| assert_close(far, near));
    }
}

#[test]
fn bursty_arrivals_do_not_see_the_average_over_time() {
    let scenario = queue(BURSTY, &exponential(1.0), "");
    // In G/M/1, the mean over time is ρ times one more than the mean that arrivals find.
    assert_close(value(&scenario, "mean(occupancy)"), 0.3 * (1.0 + value(&scenario, "mean(queue)")));
    assert_declined(&scenario, "P(occupancy>2)", "Poisson");
    let beside_poisson = queue(BURSTY, &exponential(1.0), &format!("background = [{}]", poisson(0.2)));
    assert_close(value(&beside_poisson, "P(occupancy>0)"), 0.5);
}

#[test]
fn background_keeps_the_last_rank_when_it_is_measured() {
    let background = "background = [{ type = 'poisson', rate = 0.1, service = { type = 'deterministic', value = 4 } }]";
    let scenario = queue(&poisson(0.3), CONSTANT, &format!("discipline = 'priority'\n{background}"));
    let residual = (0.3 + 1.6) / 2.0;
    assert_close(value(&scenario, "mean(waiting)"), 0.3 * residual / 0.7 + 0.1 * residual / (0.7 * 0.3));
}

#[test]
fn the_finite_source_queue_is_a_network_with_a_node_for_thinking() {
    let repair = node(&exponential(1.0), "servers = 3\nname = 'repair'");
    let alone = flow(&closed(40, 11.0), "") + &repair;
    let network = flow(&closed(40, 4.0), "") + &repair + &node(&exponential(7.0), "servers = 'infinite'");
    for metric in ["throughput", "mean(wait)", "P(wait>2)", "p99(delay)", "sd(delay)", "sd(queue)", "sd(waiting)"] {
        let report = solve(&(network.clone() + "[measure]\nper_node = true"), &[metric]);
        let row = report.rows().find(|row| row.metric == metric && row.node.as_deref() == Some("repair")).unwrap();
        let (one, other) = (&exact(&alone, metric)[0], row.exact().unwrap());
        assert_eq!((&one.model[..], &other.model[..]), ("finite-source", "bcmp"));
        assert_close(one.value, other.value);
    }
}

#[test]
fn a_finite_source_with_no_room_to_wait_follows_engsets_formula() {
    // Five others, each a quarter of a server's work while idle.
    let engset = queue(&closed(6, 4.0), &exponential(1.0), "servers = 2\ncapacity = 2");
    assert_close(value(&engset, "P(loss)"), 0.625 / (1.0 + 1.25 + 0.625));
    assert_close(value(&engset, "mean(delay)"), 1.0);
}

#[test]
fn without_thinking_one_node_holds_every_member() {
    let scenario = queue("{ type = 'closed', population = 5 }", &exponential(2.0), "servers = 2");
    assert_close(value(&scenario, "throughput"), 1.0);
    assert_close(value(&scenario, "mean(delay)"), 5.0);
    assert_close(value(&scenario, "sd(wait)"), 3f64.sqrt());
}

#[test]
fn erlang_a_meets_its_special_cases() {
    let erlang_a = |patience: f64, keys: &str| {
        queue(&poisson(2.5), &exponential(1.0), &format!("servers = 3\nmax_wait = {}\n{keys}", exponential(patience)))
    };
    // If patience is like service, every packet leaves at the same rate.
    assert_close(value(&erlang_a(1.0, ""), "P(occupancy=5)"), (-2.5f64).exp() * 2.5f64.powi(5) / 120.0);
    assert_close(value(&erlang_a(2.0, ""), "P(loss)"), value(&erlang_a(2.0, ""), "mean(waiting)") / 2.0 / 2.5);
    for (keys, metric) in
        [("", "sd(wait)"), ("", "p99(delay)"), ("capacity = 7", "P(wait>1)"), ("capacity = 7", "P(loss)")]
    {
        let patient = queue(&poisson(2.5), &exponential(1.0), &format!("servers = 3\n{keys}"));
        assert_close(value(&erlang_a(1e13, keys), metric), value(&patient, metric));
    }
    // With one place to wait, the masses are as 1, 2.5, 2.5²/2, 2.5³/6, and a waiting packet is served 3 times in 4.
    let (free, joining) = (1.0 + 2.5 + 3.125, 0.75 * 15.625 / 6.0);
    assert_close(value(&erlang_a(1.0, "capacity = 4"), "P(wait>0.5)"), joining / (free + joining) * (-2f64).exp());
}

#[test]
fn preemption_hides_the_lower_rank_and_keeps_the_total_count() {
    let nodes = node(&exponential(1.0), "discipline = 'preemptive'");
    let scenario = flow(&poisson(0.3), "class = 0") + &flow(&poisson(0.4), "class = 1") + &nodes;
    assert_close(value(&scenario, "sd(delay)"), 1.0 / 0.7);
    assert_close(value(&scenario, "mean(occupancy)"), 0.7 / 0.3);
    // The lower rank stays for a busy period that an exponential time of rate 1 − ρ starts.
    let variance = 1.0 / (0.09 * 0.49) + 0.6 / (0.3 * 0.343f64);
    assert_close(exact(&scenario, "sd(delay)")[1].value, variance.sqrt());
}

#[test]
fn lifo_keeps_the_queue_and_the_mean_wait_of_fifo() {
    let [lifo, fifo] = ["discipline = 'lifo'", ""].map(|keys| queue(BURSTY, &exponential(1.0), keys));
    ["mean(wait)", "P(queue>3)"].into_iter().for_each(|it| assert_close(value(&lifo, it), value(&fifo, it)));
    assert_declined(&lifo, "sd(wait)", "");
}

#[test]
fn infinitely_many_servers_delay_any_arrivals_by_their_service() {
    let scenario = queue(BURSTY, "{ type = 'uniform', min = 1, max = 3 }", "servers = 'infinite'\npropagation = 1");
    assert_close(value(&scenario, "p75(delay)"), 3.5);
    assert_close(value(&scenario, "mean(occupancy)"), 0.6);
    assert_eq!(value(&scenario, "mean(waiting)"), 0.0);
}

#[test]
fn what_breaks_the_product_form_is_named() {
    let nodes =
        |keys: &str| node(&exponential(1.0), "name = 'a'") + &node(&exponential(0.5), &format!("name = 'b'\n{keys}"));
    let users = flow(&closed(4, 2.0), "");
    let slower = flow(&closed(2, 2.0), &format!("service = {}", exponential(3.0)));
    assert_declined(&(users.clone() + &slower + &nodes("")), "throughput", "streams at nodes a and b differ");
    assert_declined(&(users.clone() + &nodes("discipline = 'lifo'")), "throughput", "last to come at node b");
    assert_declined(&(users.clone() + &nodes("capacity = 2")), "mean(delay)", "buffer at node b is finite");
    assert_declined(&(users + &nodes("")), "p99(delay)", "closed");
    let in_step = "{ type = 'closed', population = 3, think = { type = 'deterministic', value = 2 } }";
    assert_declined(&queue(in_step, CONSTANT, "discipline = 'ps'"), "throughput", "keep in step");
    let sized =
        flow(&poisson(0.1), &format!("size = {}\nenter = 'a'\nrouting = {{ a = {{ a = 0.5 }} }}", exponential(1.0)));
    assert_declined(&(sized + "[[node]]\nname = 'a'\nlink_rate = 1"), "mean(delay)", "keeps its size");
    let crowd = flow(&closed(1000, 2.0), "").repeat(3) + &nodes("");
    assert_declined(&crowd, "throughput", "too many states");
}

#[test]
fn a_lossy_link_thins_the_rates_after_it() {
    let link = node(CONSTANT, "link_loss = { good_to_bad = 0.1, bad_to_good = 0.3 }");
    let scenario = flow(BURSTY, "") + &link + &node(CONSTANT, "link_loss = 0.2");
    assert_close(value(&scenario, "throughput"), 0.3 * 0.75 * 0.8);
    assert_close(value(&scenario, "P(loss)"), 0.4);
    assert_close(exact(&scenario, "utilization")[1].value, 0.3 * 0.75);
    assert_declined(&queue(BURSTY, CONSTANT, "max_wait = 2\ndiscipline = 'lifo'"), "utilization", "");
}

#[test]
fn gaps_are_taken_within_one_copy_and_are_zero_within_a_burst() {
    let light = "{ type = 'exponential', mean = 0.01 }";
    let copies = queue("{ type = 'periodic', period = 2, count = 5 }", light, "");
    assert_eq!(value(&copies, "sd(interarrival)"), 0.0);
    assert_close(value(&copies, "mean(interdeparture)"), 2.0);
    assert_close(value(&copies, "throughput"), 2.5);
    let sizes = "{ type = 'discrete', values = [0, 4], probs = [0.5, 0.5] }";
    let bursts = queue(&format!("{{ type = 'poisson', rate = 1, burst = {sizes} }}"), light, "");
    assert_close(value(&bursts, "P(interarrival>2)"), 0.25 * (-1f64).exp());
}
