//! Where a series has forgotten how it started.

/// How many of a series' batch means to drop, by the marginal standard error rule (White, 1997).
///
/// It minimises the standard error of the mean of what is left, and takes the earliest place that
/// comes within a tenth of the least. `None` if that is at the middle of the series, which is then
/// too short to tell.
pub fn truncation_point(means: &[f64]) -> Option<usize> {
    let centre = means.last().copied().unwrap_or(0.0);
    let (mut sum, mut squares, mut least, mut place) = (0.0, 0.0, f64::INFINITY, 0);
    for (dropped, mean) in means.iter().enumerate().rev() {
        sum += mean - centre;
        squares += (mean - centre) * (mean - centre);
        let left = (means.len() - dropped) as f64;
        // Differences of the size of rounding are no sign of a transient.
        let score = (squares - sum * sum / left).max(1e-20 * centre * centre * left) / (left * left);
        if dropped <= means.len() / 2 && score <= 1.1 * least {
            (least, place) = (least.min(score), dropped);
        }
    }
    (5 * place <= 2 * means.len()).then_some(place)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_drops_a_transient_and_sees_a_trend() {
        let noise = |index: usize| if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let series = |shape: fn(usize) -> f64| (0..200).map(|index| shape(index) + noise(index)).collect::<Vec<_>>();
        assert_eq!(truncation_point(&series(|_| 5.0)), Some(0));
        assert_eq!(truncation_point(&series(|index| if index < 30 { 0.0 } else { 9.0 })), Some(30));
        assert_eq!(truncation_point(&series(|index| index as f64)), None);
    }
}
