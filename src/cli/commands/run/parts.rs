//! A spec in parts, for a cluster: listing them, running one, and gathering them.
//!
//! The part of an ensemble is a shard. Any other point is one part, which holds its [`Piece`].

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::Overrides;
use super::experiment::{Experiment, Notes};
use super::files::create;
use super::work::{Piece, Work};
use crate::cli::output;
use crate::cli::progress::with_bar;
use crate::experiment::shard::{self, Share};
use crate::model::Model;
use crate::simulate::Plan;
use crate::source::{Diagnostic, Error, Result};
use crate::syntax::ReadOptions;

const VERSION: u32 = 1;

#[derive(clap::Args)]
#[command(next_help_heading = "A spec on a cluster")]
#[group(id = "parts")]
pub(super) struct Args {
    /// Check the spec, and list its number of points and its files as JSON
    #[arg(long, conflicts_with_all = ["point", "shard", "gather"])]
    list: bool,
    /// Run only this point of the scan, from 1, and write a part to -o
    #[arg(long, value_name = "P", requires = "output", conflicts_with = "gather", value_parser = clap::value_parser!(u32).range(1..))]
    point: Option<u32>,
    /// Run only this share of the runs, and write a part to -o
    #[arg(
        long,
        value_name = "I/N",
        requires = "output",
        conflicts_with = "gather"
    )]
    shard: Option<Share>,
    /// Write the outputs from the parts, which are FOLDER/P/*.part for each point P
    #[arg(long, value_name = "FOLDER")]
    gather: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
struct StoredPiece {
    version: u32,
    fingerprint: Vec<u8>,
    piece: Piece,
}

impl Args {
    pub fn are_given(&self) -> bool {
        self.list || self.is_one_part() || self.gather.is_some()
    }

    fn is_one_part(&self) -> bool {
        self.point.is_some() || self.shard.is_some()
    }

    /// For one part, `-o` names it and not the spec's output.
    pub fn take_output(&self, flags: &mut Overrides) -> Option<PathBuf> {
        flags.output.take_if(|_| self.is_one_part())
    }

    pub fn run(&self, experiment: &Experiment, part: Option<&Path>) -> Result<()> {
        match &self.gather {
            None if self.is_one_part() => run_part(experiment, self.point, self.shard, part),
            Some(folder) => {
                let points = 0..experiment.spec.point_count();
                let pieces = points.map(|point| gather(experiment, point, folder));
                experiment.write(pieces).map(Notes::tell)
            }
            None if self.list => list(experiment),
            None => experiment.run(),
        }
    }
}

fn list(experiment: &Experiment) -> Result<()> {
    let (request, work) = (&experiment.request, &experiment.request.work);
    experiment.check()?;
    experiment.at(0, |model| work.rehearse(model))?;
    let listing = json!({
        "version": VERSION,
        "points": experiment.spec.point_count(),
        "most_shards": if work.is_ensemble() { work.settings().runs } else { 1 },
        "model": experiment.source.path().to_string_lossy(),
        "output": request.output.as_deref().map(Path::to_string_lossy),
        "plot": request.plot.as_deref().map(Path::to_string_lossy),
    });
    output::write(None, format!("{listing:#}\n"))
}

fn run_part(
    experiment: &Experiment,
    point: Option<u32>,
    share: Option<Share>,
    path: Option<&Path>,
) -> Result<()> {
    let (work, points) = (&experiment.request.work, experiment.spec.point_count());
    let point = match point.map(|point| point as usize - 1) {
        Some(point) if point < points => point,
        None if points == 1 => 0,
        _ => {
            return Err(Error::usage(format!(
                "--point must name one of the scan's points, from 1 to {points}"
            )));
        }
    };
    let share = share.unwrap_or(Share::WHOLE);
    if share != Share::WHOLE && !work.is_ensemble() {
        let error =
            Error::usage("--shard splits an ensemble of `simulate`, and this spec has none");
        return Err(error.hint("leave it out, so that each point is one part"));
    }
    let mut file = create(path)?;
    let part = with_bar(|progress| {
        experiment.at(point, |model| {
            if work.is_ensemble() {
                let (plan, mut warnings) = (Plan::new(model, work.settings())?, Vec::new());
                return shard::run(&plan, share, &mut warnings, progress)
                    .inspect(|_| output::tell(&warnings));
            }
            let piece = work.run(model, experiment.drawing(point), progress)?;
            output::tell(&piece.notes);
            let stored = StoredPiece {
                version: VERSION,
                fingerprint: fingerprint(experiment, point, model),
                piece,
            };
            Ok(serde_json::to_vec(&stored).unwrap_or_default())
        })
    })?;
    file.write(part)?;
    file.finish()
}

fn gather(experiment: &Experiment, point: usize, folder: &Path) -> Result<Piece> {
    let folder = folder.join((point + 1).to_string());
    let refusal = |what: &str| {
        let problem = Diagnostic::error(format!("{} {what}", folder.display()));
        Error::from(problem.hint(format!("run --point {} into it again", point + 1)))
    };
    let stale = || refusal("comes from another spec, model or point");
    let (paths, work) = (parts_in(&folder)?, &experiment.request.work);
    experiment.at(point, |model| match (work, &paths[..]) {
        (_, []) => Err(refusal("has no part")),
        (
            Work::Simulate {
                settings, format, ..
            },
            _,
        ) if work.is_ensemble() => {
            let merged = shard::merge(&paths, model.limits())?;
            if merged.fingerprint != shard::fingerprint(&Plan::new(model, settings)?) {
                return Err(stale());
            }
            let scene = (merged.title.as_str(), &merged.locations[..]);
            Ok(Piece::of(
                merged.simulation,
                *format,
                scene,
                experiment.drawing(point),
            ))
        }
        (_, [path]) => {
            let bytes = std::fs::read(path).map_err(|cause| Error::file("read", path, &cause))?;
            let stored = serde_json::from_slice::<StoredPiece>(&bytes).ok();
            let stored = stored.filter(|stored| stored.version == VERSION);
            let stored = stored.ok_or_else(|| refusal("holds a part that is cut or foreign"))?;
            let is_ours = stored.fingerprint == fingerprint(experiment, point, model);
            is_ours.then_some(stored.piece).ok_or_else(stale)
        }
        _ => Err(refusal("has several parts, where one is expected")),
    })
}

fn parts_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths =
        std::fs::read_dir(folder).and_then(|entries| entries.map_ok(|e| e.path()).collect());
    let paths: Vec<_> = paths.map_err(|cause| Error::file("read", folder, &cause))?;
    let is_part = |path: &PathBuf| path.extension().is_some_and(|e| e == "part");
    Ok(paths.into_iter().filter(is_part).sorted().collect())
}

/// Of all that decides a piece. Threads and limits do not.
fn fingerprint(experiment: &Experiment, point: usize, model: &Model) -> Vec<u8> {
    let mut work = experiment.request.work.clone();
    work.settings_mut().threads = None;
    let options = ReadOptions {
        limits: Default::default(),
        ..model.options().clone()
    };
    let all = (
        model.source().text(),
        options,
        work,
        experiment.drawing(point),
    );
    Sha256::digest(format!("{} {all:?}", env!("CARGO_PKG_VERSION"))).to_vec()
}
