//! A confidence interval for the difference between the two arms' figures per screen.
//!
//! One user's screens are alike, and fall in both arms, so the variance is that of leaving out one whole user at a
//! time (the cluster jackknife). Unlike the usual sandwich formula, it holds when a few users make most of the visits.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

pub const CONFIDENCE: f64 = 0.95;
/// In each arm. Waits are skewed, and with fewer clusters the interval misses more often than it claims.
pub const MIN_CLUSTERS: usize = 20;

/// An amount, such as the time waited, over a number of screens.
#[derive(Clone, Copy, Default)]
pub struct Ratio {
    pub amount: f64,
    pub screens: f64,
}

/// One user's part in each arm: with prefetching, then held out.
pub type Cluster = [Ratio; 2];

/// With prefetching, less held out.
#[derive(Debug, Serialize)]
pub struct Difference {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
}

/// None if there is too little data.
pub fn difference(clusters: &[Cluster]) -> Option<Difference> {
    let arm = |arm: usize| clusters.iter().map(move |cluster| cluster[arm]);
    if [0, 1].iter().any(|&index| arm(index).filter(|part| part.screens > 0.0).count() < MIN_CLUSTERS) {
        return None;
    }
    let totals = [0, 1].map(|index| Ratio {
        amount: arm(index).map(|part| part.amount).sum(),
        screens: arm(index).map(|part| part.screens).sum(),
    });
    let without = |cluster: &Cluster| {
        let mean =
            |arm: usize| (totals[arm].amount - cluster[arm].amount) / (totals[arm].screens - cluster[arm].screens);
        mean(0) - mean(1)
    };
    let (estimate, count) = (without(&Cluster::default()), clusters.len() as f64);
    let squares: f64 = clusters.iter().map(|cluster| (without(cluster) - estimate).powi(2)).sum();
    // Kish's effective number: a few heavy users are as little evidence as a few users.
    let effective =
        |index: usize| totals[index].screens.powi(2) / arm(index).map(|part| part.screens.powi(2)).sum::<f64>();
    let freedom = (effective(0).min(effective(1)) - 1.0).max(1.0);
    let quantile = StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf((1.0 + CONFIDENCE) / 2.0);
    let margin = quantile * (squares * (count - 1.0) / count).sqrt();
    Some(Difference { estimate, low: estimate - margin, high: estimate + margin })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const TRIALS: usize = 1000;
    const MEAN_WAIT: f64 = 800.0;

    /// Log-normal, with a mean of 1.
    fn factor(rng: &mut Rng, sigma: f64) -> f64 {
        let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos();
        (sigma * normal - sigma * sigma / 2.0).exp()
    }

    /// The visits of a made-up user. Users differ tenfold and more in speed and in how often they come, and also in
    /// how much of their waiting is saved, which is `saved` on average.
    fn visits(rng: &mut Rng, holdout: f64, saved: f64) -> Vec<Cluster> {
        let (slowness, own_saving) = (factor(rng, 0.7), 2.0 * saved * rng.f64());
        let count = (4.0 * factor(rng, 1.0)).ceil() as usize;
        let visit = |_| {
            let (held_out, screens) = (rng.f64() < holdout, rng.usize(1..6));
            let usual = MEAN_WAIT * slowness * factor(rng, 0.3);
            let wait = |_| if !held_out && rng.f64() < own_saving { 0.0 } else { usual * (0.5 + rng.f64()) };
            let mut visit = Cluster::default();
            visit[usize::from(held_out)] = Ratio { amount: (0..screens).map(wait).sum(), screens: screens as f64 };
            visit
        };
        (0..count).map(visit).collect()
    }

    fn joined(visits: Vec<Cluster>) -> Cluster {
        [0, 1].map(|arm| Ratio {
            amount: visits.iter().map(|visit| visit[arm].amount).sum(),
            screens: visits.iter().map(|visit| visit[arm].screens).sum(),
        })
    }

    /// The shares of intervals that hold the truth, and that show a gain.
    fn simulate(users: usize, holdout: f64, saved: f64, signed_in: bool) -> (f64, f64) {
        let mut rng = Rng::with_seed(1);
        let trial = |_| {
            let all = (0..users).map(|_| visits(&mut rng, holdout, saved));
            difference(&if signed_in { all.map(joined).collect::<Vec<_>>() } else { all.flatten().collect() })
        };
        let intervals: Vec<_> = (0..TRIALS).filter_map(trial).collect();
        assert!(intervals.len() > TRIALS / 2);
        let share = |count: usize| count as f64 / intervals.len() as f64;
        let covering = intervals.iter().filter(|found| (found.low..=found.high).contains(&(-saved * MEAN_WAIT)));
        let shares = (share(covering.count()), share(intervals.iter().filter(|found| found.high < 0.0).count()));
        println!("{users} users, signed in {signed_in}, holdout {holdout}, saving {saved}: {shares:.3?}");
        shares
    }

    #[test]
    fn with_no_effect_the_interval_holds_zero_as_often_as_it_claims() {
        for (users, holdout, signed_in) in [(30, 0.5, true), (70, 0.1, true), (200, 0.2, true), (100, 0.2, false)] {
            let (covered, gains) = simulate(users, holdout, 0.0, signed_in);
            assert!((0.92..0.98).contains(&covered) && gains < 0.05, "{users} users: {covered}, {gains}");
        }
    }

    #[test]
    fn with_a_known_effect_the_interval_holds_it_as_often_as_it_claims() {
        for (users, holdout) in [(30, 0.5), (70, 0.1), (200, 0.2)] {
            let (covered, gains) = simulate(users, holdout, 0.4, true);
            assert!((0.92..0.98).contains(&covered), "{users} users: {covered}");
            assert!(users < 200 || gains > 0.9, "{gains}");
        }
    }

    /// Their differences are 0 to 19, with a standard error of √1.75, and tables give 2.093 for 19 degrees of freedom.
    #[test]
    fn users_with_one_screen_in_each_arm_give_the_paired_t_interval() {
        let one = |amount| Ratio { amount, screens: 1.0 };
        let clusters: Vec<_> = (0..20).map(f64::from).map(|user| [one(101.0 * user), one(100.0 * user)]).collect();
        let found = difference(&clusters).unwrap();
        assert!((found.estimate - 9.5).abs() < 1e-9 && (found.high - 9.5 - 2.093 * 1.75_f64.sqrt()).abs() < 1e-3);
        assert!(difference(&clusters[1..]).is_none());
    }
}
