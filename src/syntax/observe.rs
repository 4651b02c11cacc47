//! Which columns a model records.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::spim;
use crate::calculus::{
    Channel, ChannelId, DefinitionId, Instances, LocationId, Plot, Point, Program, Value,
};
use crate::limits::Limits;
use crate::source::{Diagnostic, Result, counted, did_you_mean, listed};

/// Replaces the file's plots by the `wanted` ones, or completes them if none are.
pub(super) fn choose_plots(
    program: &mut Program,
    wanted: &[String],
    limits: &Limits,
) -> Result<()> {
    make_labels_unique(&mut program.plots);
    program.plots = if wanted.is_empty() {
        default_plots(program)
    } else {
        let catalogue = Catalogue::new(program, limits);
        let plots = wanted.iter().unique().map(|name| catalogue.plot(name));
        plots.try_collect()?
    };
    make_labels_unique(&mut program.plots);
    Ok(())
}

/// The totals, and then each of them in each location.
fn default_plots(program: &Program) -> Vec<Plot> {
    let mut plots = match program.plots.is_empty() {
        true => program.plot_every_definition(),
        false => program.plots.clone(),
    };
    if program.locations.len() > 1 && plots.iter().all(|plot| plot.location.is_none()) {
        let places = (0..program.locations.len()).map(LocationId::new);
        let located = plots.iter().cartesian_product(places);
        let located = located.map(|(plot, at)| locate(program, plot.clone(), at));
        plots.extend(located.collect_vec());
    }
    plots
}

fn locate(program: &Program, plot: Plot, at: LocationId) -> Plot {
    let place = &program.locations[at.index()].name;
    Plot {
        label: format!("{}@{place}", plot.label),
        spim_header: format!("{}@{place}", plot.spim_header),
        location: Some(at),
        ..plot
    }
}

/// Numbers a label that an earlier column has, a table's own `time` and `run` included.
fn make_labels_unique(plots: &mut [Plot]) {
    let written: FxHashSet<_> = plots.iter().map(|plot| plot.label.clone()).collect();
    let mut last_number: FxHashMap<String, usize> = FxHashMap::default();
    last_number.extend([("time".to_owned(), 1), ("run".to_owned(), 1)]);
    for Plot { label, .. } in plots {
        let number = last_number.entry(label.clone()).or_default();
        *number += 1;
        if *number > 1 {
            while written.contains(&format!("{label}_{number}")) {
                *number += 1;
            }
            *label = format!("{label}_{number}");
        }
    }
}

/// All that `--observe` can name.
struct Catalogue<'p> {
    program: &'p Program,
    limits: &'p Limits,
    labels: FxHashMap<&'p str, &'p Plot>,
    definitions: FxHashMap<&'p str, DefinitionId>,
    channels: FxHashMap<&'p str, ChannelId>,
}

impl<'p> Catalogue<'p> {
    fn new(program: &'p Program, limits: &'p Limits) -> Self {
        let (plots, definitions) = (program.plots.iter(), program.definitions());
        Self {
            program,
            limits,
            labels: plots.map(|plot| (plot.label.as_str(), plot)).collect(),
            definitions: definitions.map(|(id, d)| (d.name.as_str(), id)).collect(),
            channels: (program.channels().map(|(id, c)| (c.name.as_str(), id))).collect(),
        }
    }

    fn plot(&self, name: &str) -> Result<Plot> {
        let is_whole = |what: &str| self.labels.contains_key(name) || what == "delay";
        let found = match name.rsplit_once('@').filter(|(what, _)| !is_whole(what)) {
            None => self.total(name),
            Some((what, place)) => (self.total(what))
                .and_then(|plot| Ok(locate(self.program, plot, self.location(place)?))),
        };
        let error = || Diagnostic::error(format!("cannot observe `{name}`"));
        found.map_err(|hint| error().hint(hint).into())
    }

    fn location(&self, name: &str) -> Found<LocationId> {
        let names = || self.program.locations.iter().map(|place| &place.name);
        match names().position(|other| other == name) {
            Some(position) => Ok(LocationId::new(position)),
            None => Err(suggest("location", name, names().collect())),
        }
    }

    fn total(&self, name: &str) -> Found<Plot> {
        if let Some(&plot) = self.labels.get(name) {
            return Ok(plot.clone());
        }
        let label = name.trim_end_matches("()").trim_end_matches("<>");
        let point = if let Some(channel) = label.strip_prefix('!') {
            Point::Sends(self.channel(channel)?)
        } else if let Some(channel) = label.strip_prefix('?') {
            Point::Receives(self.channel(channel)?)
        } else if let Some(rate) = label.strip_prefix("delay@") {
            Point::Delays(
                rate.parse()
                    .map_err(|_| "write a number, as in delay@2.0")?,
            )
        } else {
            Point::Instances(self.instances(label)?)
        };
        let is_bare = self.definitions.contains_key(label);
        Ok(Plot {
            label: label.to_owned(),
            spim_header: format!("{label}{}", if is_bare { "()" } else { "" }),
            point,
            location: None,
            span: None,
        })
    }

    fn channel(&self, name: &str) -> Found<String> {
        if self.channels.contains_key(name) {
            return Ok(name.to_owned());
        }
        let names = self.program.channels().map(|(_, channel)| &channel.name);
        Err(suggest("channel", name, names.collect()))
    }

    fn instances(&self, text: &str) -> Found<Instances> {
        let (name, rest) = text.split_at(text.find(['(', '<']).unwrap_or(text.len()));
        let Some(&definition) = self.definitions.get(name) else {
            let waiting = self
                .program
                .definitions()
                .filter(|d| d.1.waits_at.is_some());
            let labels = self.program.plots.iter().map(|plot| &plot.label);
            let names = labels.chain(waiting.map(|(_, definition)| &definition.name));
            return Err(suggest("observable", name, names.collect()));
        };
        if self.program[definition].waits_at.is_none() {
            return Err(format!(
                "`{name}` never waits, so it has no instances; observe the definitions that it starts"
            ));
        }
        let arguments = (!rest.is_empty())
            .then(|| self.arguments(rest))
            .transpose()?;
        let wanted = self.program[definition].parameters.len();
        if arguments.as_ref().is_some_and(|all| all.len() != wanted) {
            let wanted = counted(wanted, "argument", "arguments");
            return Err(format!(
                "`{name}` takes {wanted}; `{name}` alone counts all its instances"
            ));
        }
        Ok(Instances {
            definition,
            arguments,
        })
    }

    fn arguments(&self, bracketed: &str) -> Found<Vec<Value>> {
        let inside = |open, close| bracketed.strip_prefix(open)?.strip_suffix(close);
        let named = |name: &str| match self.channels.get(name) {
            Some(&channel) => Some(Value::Channel(Channel::global(channel, 0.0))),
            None => self.definitions.get(name).copied().map(Value::Process),
        };
        (inside('(', ')').or(inside('<', '>')))
            .and_then(|list| spim::literals(list, self.program, self.limits, &named))
            .ok_or_else(|| "arguments are literals, or names of channels or processes".to_owned())
    }
}

/// What was looked up, or else a hint.
type Found<T> = std::result::Result<T, String>;

fn suggest(kind: &str, name: &str, known: Vec<&String>) -> String {
    did_you_mean(name, &known).unwrap_or_else(|| match known.is_empty() {
        true => format!("the model has no {kind}s"),
        false => format!("the {kind}s are {}", listed(known)),
    })
}
