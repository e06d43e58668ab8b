//! Replays with any of the engine's options, for tuning and benchmarks. It builds without the server.
//!
//! `cargo run --release -p forefetch-replay --bin lab -- finance waste=0.1,0.25 flow=true,false`

use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use forefetch_engine::cache::Eviction;
use forefetch_engine::time::{Millis, SECOND};
use forefetch_replay::finance::{self, Workload};
use forefetch_replay::{Decisions, Log, Report, SYNC_DELAY, Settings, simulate_with};

/// As in the `forefetch` binary, so that speeds carry over.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const USAGE: &str = "\
usage: lab (FILE | finance) [NAME=VALUE]...

`finance` is the made-up workload. A list of values (waste=0.1,0.25) runs each, in every combination.

  waste=0.25 age=60 reuse=false crowd=false sync-delay=60 flow=true concurrency=4 min-probability=0.02
  bytes=20000000 entries=500 eviction=full|probability|lru shaping=true affinity=false echo=1800
  threads=CORES resident=256   users kept in memory between their visits
  seed=1 users=12 days=182     of the finance workload
  show=line|report|json|log    `log` prints the finance workload as JSON Lines
  decisions=OUT.csv";

#[derive(Clone, Default)]
struct Run {
    settings: Settings,
    workload: Workload,
    show: String,
    decisions: Option<String>,
    /// The values that differ between runs.
    name: String,
}

impl Run {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let seconds = || anyhow::Ok((value.parse::<f64>()? * SECOND as f64) as Millis);
        let (settings, workload) = (&mut self.settings, &mut self.workload);
        let policy = &mut settings.engine.cache;
        match (name, value) {
            ("waste", _) => settings.max_waste = value.parse()?,
            ("age", _) => settings.max_age = seconds()?,
            ("reuse", _) => settings.reuse = value.parse()?,
            ("crowd", _) => settings.crowd = value.parse::<bool>()?.then_some(SYNC_DELAY),
            ("sync-delay", _) => settings.crowd = Some(seconds()?),
            ("flow", _) => settings.engine.flow = value.parse()?,
            ("concurrency", _) => settings.engine.concurrency = value.parse()?,
            ("min-probability", _) => settings.engine.min_probability = value.parse()?,
            ("bytes", _) => policy.max_bytes = value.parse()?,
            ("entries", _) => policy.max_entries = value.parse()?,
            ("eviction", "full") => policy.eviction = Eviction::Full,
            ("eviction", "probability") => policy.eviction = Eviction::Probability,
            ("eviction", "lru") => policy.eviction = Eviction::Lru,
            ("shaping", _) => policy.shaping = value.parse()?,
            ("affinity", _) => policy.affinity = value.parse()?,
            ("echo", _) => policy.echo_window = seconds()?,
            ("threads", _) => settings.threads = value.parse()?,
            ("resident", _) => settings.resident_users = value.parse()?,
            ("seed", _) => workload.seed = value.parse()?,
            ("users", _) => workload.users = value.parse()?,
            ("days", _) => workload.days = value.parse()?,
            ("show", "line" | "report" | "json" | "log") => self.show = value.to_owned(),
            ("decisions", _) => self.decisions = Some(value.to_owned()),
            _ => bail!("no such setting\n\n{USAGE}"),
        }
        Ok(())
    }

    fn replay(&self, log: &Log, out: &mut dyn Write) -> Result<()> {
        let settings = Settings { baselines: matches!(&*self.show, "report" | "json"), ..self.settings.clone() };
        let file = self.decisions.as_ref().map(File::create).transpose()?;
        let mut decisions = file.map(|file| Decisions::new(BufWriter::new(file)));
        let started = Instant::now();
        let outcome = simulate_with(log, &settings, &mut |seen| decisions.iter_mut().for_each(|it| it.observe(&seen)))?;
        let speed = log.summary.events as f64 / started.elapsed().as_secs_f64();
        decisions.map(Decisions::finish).transpose()?;
        let (report, total) = (Report::new(log, &settings, &outcome), outcome.total);
        match &*self.show {
            "report" => writeln!(out, "{report}")?,
            "json" => writeln!(out, "{}", serde_json::to_string(&report)?)?,
            _ => {
                write!(out, "{}served {:.2}%  waste {:.2}%", self.name, total.served() * 100.0, total.waste() * 100.0)?;
                total.saved().map_or(Ok(()), |share| write!(out, "  saved {:.2}%", share * 100.0))?;
                writeln!(out, "  snapshot {} B  {speed:.0} events/s", outcome.largest_snapshot)?;
            }
        }
        Ok(out.flush()?)
    }
}

fn runs(arguments: impl Iterator<Item = String>) -> Result<Vec<Run>> {
    let mut runs = vec![Run::default()];
    for argument in arguments {
        let (name, values) = argument.split_once('=').context(USAGE)?;
        for run in std::mem::take(&mut runs) {
            for value in values.split(',') {
                let mut run = run.clone();
                run.set(name, value).with_context(|| format!("cannot use {name}={value}"))?;
                if values.contains(',') {
                    run.name += &format!("{name}={value}  ");
                }
                runs.push(run);
            }
        }
    }
    Ok(runs)
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let source = arguments.next().filter(|source| !source.starts_with("--")).context(USAGE)?;
    let runs = runs(arguments)?;
    let file = (source != "finance").then(|| Log::open(&source)).transpose()?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    for run in runs {
        match &file {
            Some(log) => run.replay(log, &mut out)?,
            None if run.show == "log" => {
                run.workload.events().try_for_each(|event| writeln!(out, "{}", finance::json_line(&event)))?;
            }
            None => run.replay(&Log::from_events(run.workload.events())?, &mut out)?,
        }
    }
    Ok(out.flush()?)
}
