//! Trains the predictor's starting weights, and measures what each group of inputs adds. See
//! crates/engine/src/predict/README.md.

mod browsing;
mod course;
mod crowd;
mod drive;
mod fit;
mod made_up;
mod score;
mod trace;

use anyhow::{Context, Result, bail};
use forefetch_engine::predict::training::{Input, Network, SETTINGS, Setting};
use forefetch_engine::time::{MINUTE, Millis};
use forefetch_replay::Log;
use forefetch_replay::finance::Workload;

use crate::drive::Conditions;
use crate::trace::Trace;

const USAGE: &str =
    "usage: train fit LOG... WEIGHTS.bin  train on a log, on every second user of any others, and on made-up teams
       train ablate LOG [OTHER...]   train without each group of inputs, and score on all the logs
       train calibrate LOG...        compare the shipped weights' probabilities with what happened";
const LIFETIME: Millis = 5 * MINUTE;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.as_slice() {
        [command, logs @ .., weights] if command == "fit" && !logs.is_empty() => {
            let mut lessons = course::course(&read_all(logs)?, 1.0);
            std::fs::write(weights, fit::fit(&mut lessons, &[], 8)).with_context(|| format!("cannot write {weights}"))
        }
        [command, logs @ ..] if command == "ablate" && !logs.is_empty() => ablate(read_all(logs)?),
        [command, logs @ ..] if command == "calibrate" && !logs.is_empty() => {
            calibrate(&read_all(logs)?);
            Ok(())
        }
        _ => bail!(USAGE),
    }
}

fn read(path: &str) -> Result<Trace> {
    let file = path.rsplit('/').next().unwrap_or(path);
    Trace::of(file.split('.').next().unwrap_or(file), &Log::open(path)?)
}

fn read_all(paths: &[String]) -> Result<Vec<Trace>> {
    paths.iter().map(|path| read(path)).collect()
}

fn groups() -> Vec<(&'static str, &'static [Input], &'static [Setting])> {
    use Input::*;
    use Setting as S;
    vec![
        ("nothing", &[], &[]),
        ("first order, paths and cycles", &[Next, Transition, Path, Cycle], &[S::BestNext]),
        ("longer context", &[NextAfterPair, NextAfterRun, WindowAfterPair], &[S::PairSupport]),
        ("look-ahead window", &[Window, WindowAfterPair, WindowLately, WindowNear, WindowOfAnchor], &[]),
        ("the way back", &[Trail, Before, Explored], &[S::AfterReturn]),
        (
            "recency",
            &[RankAfterRoute, RankAfterRank, IsLatest, IsSecondLatest, Recency, StepsAgo, TimeAgo, VisitsAgo, InBurst],
            &[],
        ),
        ("frequency", &[Frequency, Count, CountInVisit, Heat, Repeats], &[]),
        (
            "routes",
            &[AfterRoute, AfterRouteLately, RouteAfterRoute, SameRoute, RouteNovelty, RankAfterRoute],
            &[S::SoonByRoute],
        ),
        ("pauses and position", &[OnTime], &[S::Soon, S::SoonByRoute, S::SoonByPosition, S::Position, S::LastGap]),
        (
            "time bins",
            &[Due, ReadToday, EveryDay, Streak, Weekday, BusinessDay, Alternate, Lift, Seasonal, Interval],
            &[S::WeekdaySupport],
        ),
    ]
}

/// Each network learns a smaller course than the shipped one, so compare the rows with the first.
fn ablate(mut traces: Vec<Trace>) -> Result<()> {
    let lessons = course::course(&traces[..1], 0.3);
    traces.push(Trace::of("made-up finance", &Log::from_events(Workload::default().events())?)?);
    print!("| Served at a budget of 25%, without |");
    traces.iter().for_each(|trace| print!(" {} |", trace.name));
    println!("\n|{}", " --- |".repeat(traces.len() + 1));
    for (name, inputs, settings) in groups() {
        let inputs = inputs.iter().map(|&input| SETTINGS + input as usize);
        let hidden: Vec<usize> = inputs.chain(settings.iter().map(|&setting| setting as usize)).collect();
        let network = Network::from_bytes(&fit::fit(&mut lessons.clone(), &hidden, 4));
        print!("| {name} |");
        for trace in &traces {
            let conditions = Conditions { lifetime: LIFETIME, crowd: false, new_device: false };
            print!(" {:.1}% |", score::score(trace, conditions, &network, 0.25).served());
        }
        println!();
    }
    Ok(())
}

fn calibrate(traces: &[Trace]) {
    println!(
        "| Used, of prefetches sent with | under 20% | 20-40% | 40-60% | 60-80% | over 80% |\n|{}",
        " --- |".repeat(6)
    );
    for trace in traces {
        let conditions = Conditions { lifetime: LIFETIME, crowd: false, new_device: false };
        let score = score::score(trace, conditions, Network::trained(), 0.25);
        print!("| {} ({:.1}% served, {:.1}% waste) |", trace.name, score.served(), score.waste());
        for (hits, sent) in score.hits.iter().zip(score.sent) {
            print!(" {:.0}% of {sent} |", 100.0 * *hits as f32 / sent.max(1) as f32);
        }
        println!();
    }
}
