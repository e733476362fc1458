//! Random choices, and random distributions with a given mean.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

/// The random choices of one scenario.
pub struct Draw {
    rng: Xoshiro256PlusPlus,
    /// How often a feature is taken. Most scenarios are plain but for a feature or two, since that is where a solver
    /// would give an exact value that it should decline.
    richness: f64,
    /// How often a number is at the edge of what is legal.
    oddness: f64,
    pub is_slotted: bool,
}

impl Draw {
    pub fn new(seed: u64, oddness: f64) -> Self {
        let mut draw = Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), richness: 0.0, oddness, is_slotted: false };
        (draw.richness, draw.is_slotted) = (draw.pick(&[0.08, 0.15, 0.25, 0.45]), draw.chance(0.18));
        draw
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound as u32) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Whether to take a feature, which is `weight` times as common as most.
    pub fn takes(&mut self, weight: f64) -> bool {
        self.chance((weight * self.richness).min(0.9))
    }

    /// Whether to take something that suits only where `suits`. Now and then it is taken anyway, to be refused.
    pub fn allows(&mut self, suits: bool) -> bool {
        suits || self.chance(0.02)
    }

    pub fn is_odd(&mut self) -> bool {
        self.chance(self.oddness)
    }

    pub fn usual_or_odd<T: Clone>(&mut self, usual: &[T], odd: &[T]) -> T {
        if self.is_odd() { self.pick(odd) } else { self.pick(usual) }
    }

    /// `time`, or in slotted time the next whole number.
    pub fn duration(&self, time: f64) -> f64 {
        if self.is_slotted { time.ceil() } else { time }
    }

    /// The distribution of a time.
    pub fn time(&mut self, mean: f64) -> Value {
        if self.is_slotted {
            return self.whole(mean);
        }
        match self.takes(0.3) {
            true => with(self.distribution(1000.0 * mean), "unit", "ms"),
            false => self.distribution(mean),
        }
    }

    pub fn constant_or_time(&mut self, mean: f64) -> Value {
        if self.chance(0.4) { json!(self.duration(mean)) } else { self.time(mean) }
    }

    /// A distribution on the whole numbers, whose mean is near `mean`.
    pub fn whole(&mut self, mean: f64) -> Value {
        match self.below(8) {
            0..3 if mean >= 1.0 => json!({ "type": "deterministic", "value": mean.round() }),
            3 if mean >= 1.0 => with(self.continuous(mean), "round", self.pick(&["up", "nearest"])),
            _ => self.counting(mean),
        }
    }

    pub fn distribution(&mut self, mean: f64) -> Value {
        if !self.takes(3.0) {
            let exponential = json!({ "type": "exponential", "mean": mean });
            return if self.chance(0.65) { exponential } else { json!({ "type": "deterministic", "value": mean }) };
        }
        match self.below(12) {
            0 | 1 => self.counting(mean),
            2 => with(self.continuous(0.75 * mean), "shift", 0.25 * mean),
            3 | 4 => {
                let least = self.usual_or_odd(&[0.25, 0.5], &[0.0, 1e-6]);
                json!({ "type": "discrete", "values": [least * mean, (2.0 - least) * mean], "probs": [0.5, 0.5] })
            }
            _ => self.continuous(mean),
        }
    }

    fn counting(&mut self, mean: f64) -> Value {
        let trials = (2.0 * mean).ceil();
        match self.below(5) {
            0 => json!({ "type": "geometric", "mean": mean, "min": u8::from(mean >= 1.0 && self.chance(0.6)) }),
            1 => json!({ "type": "binomial", "n": trials, "p": mean / trials }),
            2 => json!({ "type": "bernoulli", "p": mean.fract(), "shift": mean.floor() }),
            3 => json!({ "type": "poisson", "mean": mean }),
            _ => json!({ "type": "discrete", "values": [0, trials], "probs": [1.0 - mean / trials, mean / trials] }),
        }
    }

    fn continuous(&mut self, mean: f64) -> Value {
        let (rate, family) = (1.0 / mean, self.pick(&["gamma", "weibull", "pareto", "lognormal", "truncated_normal"]));
        let scv = if family == "truncated_normal" {
            0.3
        } else {
            self.usual_or_odd(&[0.1, 0.5, 2.0], &[0.0, 1e-8, 1.0, 30.0])
        };
        match self.below(10) {
            0 => json!({ "type": "exponential", "rate": rate }),
            1 => json!({ "type": "erlang", "k": self.usual_or_odd(&[2, 3], &[1, 1000]), "mean": mean }),
            2 => json!({ "type": "hyperexponential", "probs": [0.75, 0.25], "rates": [1.5 * rate, 0.5 * rate] }),
            3 => json!({ "type": "hyperexponential", "mean": mean, "scv": 1.0 + scv }),
            4 => json!({ "type": "phase_type", "alpha": [1, 0], "generator": [[-2.0 * rate, rate], [0, -rate]] }),
            5 => {
                let spread = self.usual_or_odd(&[0.5, 1.0], &[0.0, 1e-6]);
                json!({ "type": "uniform", "min": mean * (1.0 - spread), "max": mean * (1.0 + spread) })
            }
            6 => json!({ "type": family, "mean": mean, "scv": scv }),
            7 => json!({ "type": family, "mean": mean, "sd": mean * f64::sqrt(scv) }),
            _ => match family {
                "gamma" => json!({ "type": family, "shape": 2.5, "scale": 0.4 * mean }),
                "weibull" => json!({ "type": family, "shape": 2, "scale": 1.125 * mean }),
                "pareto" => {
                    let shape = self.usual_or_odd(&[5.0], &[1.5, 2.0, 3.0]);
                    json!({ "type": family, "shape": shape, "scale": mean * (shape - 1.0) / shape })
                }
                "lognormal" => json!({ "type": family, "mu": libm::log(mean) - 0.125, "sigma": 0.5 }),
                _ => json!({ "type": family, "mu": mean, "sigma": 0.4 * mean }),
            },
        }
    }
}

pub fn with(mut table: Value, key: &str, value: impl Into<Value>) -> Value {
    table[key] = value.into();
    table
}
