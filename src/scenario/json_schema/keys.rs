//! What an editor is told of each key: the shape of its value, and a sentence or two.

use self::Shape::{ByName, Defined, Either, Flag, Label, List, Number, Several, Text, Version, Words};
use crate::scenario::point::Splitting;
use crate::scenario::schema::{self, distribution, expect, node, source};

#[derive(Clone, Copy)]
pub enum Shape {
    /// Or text with an expression and a unit.
    Number,
    /// A name, or a position that stands for one.
    Label,
    Text,
    Flag,
    Version,
    Word(&'static str),
    Words(fn() -> Vec<&'static str>),
    /// One of the schema's definitions.
    Defined(&'static str),
    List(&'static Shape),
    /// A list, or one by itself.
    Several(&'static Shape),
    /// A table whose keys are the user's own names.
    ByName(&'static Shape),
    Either(&'static [Shape]),
}

pub type Key = (&'static str, Shape, &'static str);
/// A `type`, with its description and its own keys.
type Type = (&'static str, &'static str, &'static [Key]);

const NUMBERS: Shape = List(&Number);
const MATRIX: Shape = List(&NUMBERS);
const RANDOM: Shape = Defined("distribution");
const CONSTANT_OR_RANDOM: Shape = Either(&[Number, RANDOM]);
const NEXT_NODE: Shape = Either(&[Label, ByName(&Number)]);

fn names<T>(choices: &[(&'static str, T)]) -> Vec<&'static str> {
    choices.iter().map(|choice| choice.0).collect()
}

#[rustfmt::skip]
pub const SCENARIO: &[Key] = &[
    ("title", Text, "Heads the report."),
    ("version", Version, "The version of the format."),
    ("time", Words(|| names(schema::TIMES)), "In slotted time, every time is a whole number of slots."),
    ("vars", ByName(&Either(&[Number, NUMBERS, Defined("range")])), "Named values. A list or a range is swept."),
    ("flow", Several(&Defined("flow")), "Traffic that is measured."),
    ("node", Several(&Defined("node")), "A queue with its servers."),
    ("measure", Defined("measure"), "What to measure."),
    ("run", Defined("run"), "The seed, the length and the precision of a run."),
    ("expect", Several(&Defined("expect")), "A value or an objective to be judged."),
];

pub const RANGE: &[Key] = &[
    ("from", Number, "The first value."),
    ("to", Number, "The last value, which is included."),
    ("step", Number, "The distance between values."),
];

#[rustfmt::skip]
pub const FLOW: &[Key] = &[
    ("arrivals", Defined("source"), "The source of the flow's packets."),
    ("name", Label, "The flow's name in results. Default: flow, or flow1, flow2 and so on."),
    ("path", Several(&Label), "The nodes that it crosses, each once. Default: all, in order."),
    ("service", Either(&[RANDOM, ByName(&RANDOM)]), "Its own service time at every node, or a table of them by node."),
    ("enter", NEXT_NODE, "In place of `path`: the first node, or the probability of each."),
    ("routing", ByName(&NEXT_NODE), "For each node, the probability of each next one. What is left of 1 departs."),
];

pub const TRAFFIC: &[Key] = &[
    ("size", CONSTANT_OR_RANDOM, "The size of a packet, such as \"1500 B\", or its distribution."),
    ("service", RANDOM, "Its own service time, in place of the node's."),
    ("class", Number, "Counts from 0. A lower class has priority, and it indexes `weights` and `capacity`."),
    ("priority", Number, "Another name for `class`."),
];

#[rustfmt::skip]
pub const NODE: &[Key] = &[
    ("name", Label, "The node's name in paths and results. Default: its position, from 1."),
    ("service", RANDOM, "The distribution of the service time."),
    ("link_rate", Number, "In place of `service`: a packet takes its `size` over this rate, such as \"10 Mbit/s\"."),
    ("servers", Number, "How many servers it has, or \"infinite\". Default 1."),
    ("background", Several(&Defined("background")), "Sources that enter and leave here, unmeasured."),
    ("capacity", Several(&Number), "Room in packets, or as \"64 kB\", those in service included. A list is by class."),
    ("max_wait", CONSTANT_OR_RANDOM, "A packet whose service has not begun by this time leaves, and counts as lost."),
    ("discipline", Words(|| names(node::discipline::DISCIPLINES)), "The order of service. Default \"fifo\"."),
    ("weights", Several(&Number), "For \"drr\" and \"wfq\": a positive number for each class."),
    ("token_bucket", Defined("token_bucket"), "A shaper or a policer ahead of the queue."),
    ("link_loss", Either(&[Number, Defined("gilbert")]), "Losses after service: a probability, or Gilbert's model."),
    ("propagation", Number, "A fixed delay after service."),
    ("tie", Words(|| names(node::TIES)), "A flow's place among background that arrives with it. Default \"random\"."),
    ("repeat", Number, "Makes this many such nodes in a row, each with background of its own."),
];

pub const TOKEN_BUCKET: &[Key] = &[
    ("rate", Number, "The rate of tokens, such as \"2 Mbit/s\", or in packets \"100/s\"."),
    ("depth", Number, "The most tokens held, such as \"4 kB\", or a number of packets."),
    ("drop", Flag, "Whether a packet that finds too few tokens is lost. By default it waits."),
];

pub const GILBERT: &[Key] = &[
    ("good_to_bad", Number, "The probability, at each packet, that the link starts to lose every packet."),
    ("bad_to_good", Number, "The probability, at each packet, that it stops."),
];

pub const MEASURE: &[Key] = &[
    ("metrics", Several(&Text), "Such as \"mean(delay)\", \"p99(wait)\", \"P(delay>150ms)\" and \"P(loss)\"."),
    ("per_hop", Flag, "Also measures the path up to each node."),
    ("per_node", Flag, "Also measures the visits to each node alone."),
];

#[rustfmt::skip]
pub const RUN: &[Key] = &[
    ("seed", Number, "Decides every random draw. Default 1."),
    ("batches", Number, "Fixes the run's length at this many times the batch size."),
    ("batch_size", Number, "Fixes the run's length at this many packets of the first flow in each batch."),
    ("warmup", Number, "Packets of the first flow dropped at the start of each chain. Automatic by default."),
    ("precision", Number, "The relative half-width to reach. Default 0.01, and 0.05 for probabilities."),
    ("max_packets", Number, "The cap on a run of automatic length, for each point. Default 5e8."),
    ("confidence", Number, "The level of the intervals, from 0.5. Default 0.95."),
    ("splitting", Words(|| names(&Splitting::NAMES)), "When to simulate rare events by splitting. Default \"auto\"."),
];

pub const EXPECT: &[Key] = &[
    ("metric", Text, "The metric that it is about, such as \"p99(delay)\"."),
    ("at", ByName(&Several(&Number)), "The points that it is about, by the values of vars. Default: all."),
    ("flow", Label, "The flow that it is about. Default: every flow."),
    ("node", Label, "The node at which the metric is taken. Default: end to end."),
    ("value", Number, "The expected value, as a number or a formula of the vars."),
    ("tolerance", Number, "How far `value` may be off, in the metric's unit."),
    ("relative_tolerance", Number, "How far `value` may be off, as a share of it such as \"5%\"."),
    ("kind", Words(|| names(expect::KINDS)), "An approximation is shown beside the truth, and gets no verdict."),
    ("at_most", Number, "An objective: the metric must not be above this."),
    ("at_least", Number, "An objective: the metric must not be below this."),
    ("source", Text, "Where the value comes from, for the `model` column."),
];

/// The keys that mean the same in every source that has them.
pub const SOURCE: &[Key] = &[
    ("count", Number, "Merges this many independent copies. Not for a closed source or a trace."),
    ("burst", CONSTANT_OR_RANDOM, "The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."),
    ("period", Number, "The time between packets."),
];

#[rustfmt::skip]
pub const SOURCES: &[Type] = &[
    ("poisson", "Poisson arrivals.", &[
        ("rate", Number, "Packets per unit time, or a bit rate if they have a `size`."),
    ]),
    ("periodic", "Packets at even gaps.", &[("phase", Number, "The time of the first packet. Random by default.")]),
    ("renewal", "Independent gaps.", &[("gap", RANDOM, "The distribution of the time between packets.")]),
    ("ipp", "An interrupted Poisson process.", &[
        ("on_rate", Number, "The rate of packets while it is on."),
        ("on_to_off", Number, "The rate at which it turns off."),
        ("off_to_on", Number, "The rate at which it turns on."),
        ("scv", Number, "The gaps' variance over their squared mean, with equal on and off periods."),
    ]),
    ("mmpp", "A Markov-modulated Poisson process.", &[
        ("generator", MATRIX, "The rates between states, row by row. Each row sums to 0."),
        ("rates", NUMBERS, "The rate of packets in each state."),
    ]),
    ("map", "A Markovian arrival process.", &[
        ("d0", MATRIX, "The rates of transitions without a packet, row by row."),
        ("d1", MATRIX, "The rates of transitions with a packet, row by row."),
    ]),
    ("ssmp", "A special semi-Markov process: the state picks the gap's distribution.", &[
        ("transitions", MATRIX, "The probability of each next state, row by row."),
        ("gaps", List(&RANDOM), "The distribution of the gap in each state."),
    ]),
    ("on_off", "A talker, which sends at even gaps while it is on.", &[
        ("on", CONSTANT_OR_RANDOM, "How long it stays on."),
        ("off", CONSTANT_OR_RANDOM, "How long it stays off."),
    ]),
    ("closed", "A fixed population, whose members come back after they leave.", &[
        ("population", Number, "The number of members."),
        ("think", CONSTANT_OR_RANDOM, "The time until a member comes back. Default 0."),
    ]),
    ("batch", "A batch of packets in each slot, in slotted time.", &[
        ("size", CONSTANT_OR_RANDOM, "The number of packets in a slot."),
    ]),
    ("trace", "Replays a recorded trace.", &[
        ("file", Text, "The trace's path, relative to the scenario."),
        ("values", Words(|| names(source::trace::VALUES)), "What the numbers are, if the file leaves that open."),
        ("column", Label, "The column of times or gaps: its name, or its number from 1."),
        ("unit", Text, "The unit of the times, such as \"ms\"."),
        ("size_column", Label, "The column of packet sizes in bytes."),
        ("receive_column", Label, "The column of receive times."),
        ("service_column", Label, "The column of service times, which replace the node's."),
        ("flow", Label, "One flow of the file: its name, its number or \"all\"."),
        ("where", Either(&[Several(&Text), ByName(&Number)]), "Reads only the rows with \"COLUMN=VALUE\"."),
        ("first", Number, "Reads only this many packets."),
        ("sort", Flag, "Puts unordered times in order."),
    ]),
];

/// The keys that mean the same in every distribution that has them.
pub const DISTRIBUTION: &[Key] = &[
    ("mean", Number, "The mean, before any `shift`."),
    ("sd", Number, "The standard deviation."),
    ("scv", Number, "The variance over the squared mean."),
    ("shape", Number, "The shape parameter."),
    ("scale", Number, "The scale parameter."),
    ("mu", Number, "The mean of the underlying normal distribution."),
    ("sigma", Number, "The standard deviation of the underlying normal distribution."),
    ("p", Number, "The probability that a trial succeeds."),
    ("shift", Number, "Added to each draw."),
    ("round", Words(|| names(distribution::ROUNDINGS)), "Makes each draw whole, as slots and counts need."),
    ("unit", Text, "The unit of the other keys, such as \"ms\" or \"B\". They are then bare numbers."),
];

#[rustfmt::skip]
pub const DISTRIBUTIONS: &[Type] = &[
    ("deterministic", "A constant.", &[("value", Number, "The constant.")]),
    ("exponential", "Exponential, by `rate` or by `mean`.", &[("rate", Number, "One over the mean.")]),
    ("erlang", "The sum of `k` exponential stages.", &[("k", Number, "The number of stages.")]),
    ("hyperexponential", "A mixture of exponentials, by `probs` and `rates`, or by `mean` with `scv` or `sd`.", &[
        ("probs", NUMBERS, "The probability of each phase."),
        ("rates", NUMBERS, "The rate of each phase."),
    ]),
    ("phase_type", "The time until a Markov chain leaves its phases.", &[
        ("alpha", NUMBERS, "The probability of starting in each phase."),
        ("generator", MATRIX, "The rates between phases, row by row. What a row lacks of 0 is its rate of leaving."),
    ]),
    ("gamma", "Gamma, by `shape` and `scale`, or by `mean` with `sd` or `scv`.", &[]),
    ("weibull", "Weibull, by `shape` and `scale`, or by `mean` with `sd` or `scv`.", &[]),
    ("pareto", "Pareto of type I, by `shape` and `scale`, or by `mean` with `sd` or `scv`.", &[]),
    ("lognormal", "Lognormal, by `mu` and `sigma`, or by `mean` with `sd` or `scv`.", &[]),
    ("truncated_normal", "Normal and truncated at 0, by `mu` and `sigma`, or by `mean` with `sd` or `scv`.", &[]),
    ("uniform", "Uniform on an interval.", &[
        ("min", Number, "The least value."),
        ("max", Number, "The greatest value."),
    ]),
    ("geometric", "Geometric, on the whole numbers.", &[("min", Number, "The least value, 0 or 1.")]),
    ("binomial", "The successes in `n` trials.", &[("n", Number, "The number of trials.")]),
    ("bernoulli", "1 with probability `p`, and otherwise 0.", &[]),
    ("poisson", "Poisson, on the whole numbers.", &[]),
    ("discrete", "Any values, each with its probability.", &[
        ("values", NUMBERS, "The values."),
        ("probs", NUMBERS, "The probability of each value."),
    ]),
];
