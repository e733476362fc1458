//! Which vars of a sweep its plots are laid out by. Each point is given by the values of all its vars.

use std::collections::HashSet;

/// The vars that change, without those that merely follow from earlier ones.
pub fn free(points: &[&[f64]]) -> Vec<usize> {
    let (mut free, mut cases) = (Vec::new(), 1);
    for var in 0..points.first().map_or(0, |values| values.len()) {
        free.push(var);
        match distinct(points, &free) {
            count if count > cases => cases = count,
            _ => _ = free.pop(),
        }
    }
    free
}

/// The var that lies along x: the free one with the most values, and the last of equals.
pub fn main(points: &[&[f64]]) -> Option<usize> {
    free(points).into_iter().max_by_key(|&var| distinct(points, &[var]))
}

fn distinct(points: &[&[f64]], vars: &[usize]) -> usize {
    let key = |values: &&[f64]| vars.iter().map(|&var| values[var].to_bits()).collect::<Vec<_>>();
    points.iter().map(key).collect::<HashSet<_>>().len()
}
