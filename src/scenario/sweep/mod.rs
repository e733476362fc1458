//! The points of a scenario: the grid of its vars, with any that were set from outside.

mod grid;
mod overrides;
mod time_unit;

pub use grid::RANGE_KEYS;
pub use overrides::Overrides;

use std::cell::Cell;

use super::schema::expect;
use super::schema::recordings::Recordings;
use super::schema::scope::Scope;
use super::syntax::{Checked, Fault, Item, Row, Vars};
use super::{Point, limits, schema};

/// Every point of the scenario `root`. The vars in `set` were given their values from outside it.
pub fn points(root: &Item, recordings: &Recordings, set: &[&str]) -> Checked<Vec<Point>> {
    let time = schema::time(root)?;
    let grid = grid::rows(root)?;
    let spent = Cell::new(0);
    let time_unit = time_unit::most_used(root);
    let read = |row: &Row| schema::point(&Scope::new(row, time, recordings, &spent), root, time_unit);

    let (mut points, mut results) = (Vec::new(), 0);
    for row in &grid {
        points.push(read(row).map_err(|fault| {
            // A fault that the first, second and last points share does not depend on the point.
            let has_fault = |row: Option<&Row>| row.is_some_and(|row| read(row).is_err_and(|other| other == fault));
            let everywhere = points.is_empty() && has_fault(grid.get(1)) && has_fault(grid.last());
            match distinguishing_vars(row, &grid, set) {
                point if point.is_empty() || everywhere => fault,
                point => fault.at_point(&point),
            }
        })?);
        results += points.last().map_or(0, |point| point.rows(|_| true));
        if results > limits::ROWS {
            let fault =
                Fault::new(format!("the results would have more rows than the limit of {}", limits::ROWS)).past_limit();
            return Err(
                fault.help("there is one for each point, flow and metric, and with `per_hop` each hop; ask for fewer")
            );
        }
    }
    expect::tables(root).iter().try_for_each(|table| expect::check_reached(table, &grid))?;
    if let Some(var) = grid::unused(root).first() {
        let help = format!("use it in place of a number, as in `rate = \"{}\"`, or remove it", var.key);
        return Err(var.blame_key(Fault::new(format!("the var `{}` is never used", var.key)).help(help)));
    }
    Ok(points)
}

/// The vars in which `row` differs from other points, or from the file as written.
fn distinguishing_vars(row: &Vars, grid: &[Row], set: &[&str]) -> String {
    let tells = |&index: &usize| set.contains(&row[index].0) || grid.iter().any(|other| other[index] != row[index]);
    grid::describe(&(0..row.len()).filter(tells).map(|index| row[index]).collect::<Vec<_>>())
}
