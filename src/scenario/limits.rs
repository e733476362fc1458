//! The sizes past which a scenario is refused. `docs/reference/limits.md` lists them.

pub const FILE_BYTES: usize = 4 << 20;
/// A stored result holds far more than its scenario.
pub const RESULT_BYTES: usize = 256 << 20;
/// Of the `flags`, or of another setting, in a stored result.
pub const SETTING_BYTES: usize = 64 << 10;
/// Of one JSON object.
pub const KEYS: usize = 1000;
pub const KEY_BYTES: usize = 1000;
/// Of one file, as written. A few bytes of text take hundreds in memory, so the size of the file is no bound.
pub const FILE_VALUES: usize = 1_000_000;
pub const FILE_TABLES: usize = 200_000;
pub const EXPRESSION_BYTES: usize = 1000;
/// Of brackets, signs and powers in an expression, and of lists and tables in a file.
pub const NESTING: usize = 32;
pub const NAME_CHARS: usize = 64;
pub const VARS: usize = 64;
pub const POINTS: usize = 10_000;
/// Values read over the whole sweep, with each `repeat` written out.
pub const VALUES: usize = 5_000_000;
/// A node takes the memory of this many values, however few keys it has.
pub const NODE_VALUES: usize = 5;
/// Rows of results over the whole sweep.
pub const ROWS: usize = 1_000_000;
pub const FLOWS: usize = 1000;
pub const NODES: usize = 1000;
/// Background sources at one node.
pub const BACKGROUND: usize = 1000;
pub const METRICS: usize = 1000;
pub const PHASES: usize = 256;
/// Changes of phase for each packet or draw, on average. Each costs the simulator a step.
pub const PHASE_CHANGES: f64 = 1e7;
pub const CAPACITY: u64 = 1_000_000;
pub const SERVERS: u64 = 10_000;
/// Of the copies of a source, and of a closed population.
pub const COPIES: u64 = 100_000;
/// Of one packet to one node, on average.
pub const VISITS: f64 = 1e6;
pub const PRIORITY: u64 = 1000;
/// Of a lag or a block, in packets.
pub const WINDOW: u64 = 4096;
/// Of `k` in an Erlang distribution, `n` in a binomial one and a mean batch.
pub const COUNT: u64 = 1_000_000;
/// A time in slots. Sums of many such times must stay exact in a double.
pub const SLOTS: f64 = 1e12;
/// Of any time, rate or size but zero, and of its reciprocal, so that moments do not overflow.
pub const MAGNITUDE: f64 = 1e30;
/// Of a continuous distribution, and of its reciprocal. Only a Pareto distribution may vary more.
pub const SCV: f64 = 1e14;
/// Of any count in `[run]` but the seed.
pub const RUN_LENGTH: u64 = 1_000_000_000_000_000;
/// Packets of all the traces that a scenario holds in memory.
pub const REPLAYED: usize = 200_000_000;
