//! What scenarios come to mean. What they are refused for is tested from outside the crate.

mod distributions;
mod metrics;
mod numbers;
mod overrides;
mod robustness;
mod systems;

use super::{Point, Scenario};

const FLOW: &str = "[[flow]]\narrivals = { type = \"poisson\", rate = 0.5 }\n";
const NODE: &str = "[[node]]\nservice = { type = \"exponential\", rate = 1 }\n";

#[track_caller]
fn points(text: &str) -> Vec<Point> {
    match Scenario::from_toml(text).and_then(|scenario| scenario.points()) {
        Ok(points) => points,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
fn point(text: &str) -> Point {
    points(text).remove(0)
}

/// The values of the vars at each point.
fn grid(points: &[Point]) -> Vec<Vec<f64>> {
    points.iter().map(|point| point.vars.iter().map(|var| var.value).collect()).collect()
}

#[track_caller]
fn assert_close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{got} is not {want}");
}
