//! What one thread adds to each plot.

use rustc_hash::FxHashMap;

use super::{ChannelId, DefinitionId, Instances, LocationId, Offer, Point, Program, Thread};

/// The plots of a program, indexed by what they count.
pub(crate) struct Tally<'p> {
    program: &'p Program,
    plots: FxHashMap<(Counted, Option<LocationId>), Vec<usize>>,
    located: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Counted {
    Instance(DefinitionId),
    Talk { declaration: ChannelId, sends: bool },
    Delay { rate_bits: u64 },
}

impl<'p> Tally<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut declared: FxHashMap<&str, Vec<ChannelId>> = FxHashMap::default();
        for (id, declaration) in program.channels() {
            declared.entry(&declaration.name).or_default().push(id);
        }
        let talks = |name: &str, sends| {
            let declarations = declared.get(name).into_iter().flatten();
            declarations
                .map(|&declaration| Counted::Talk { declaration, sends })
                .collect()
        };
        let mut plots: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, plot) in program.plots.iter().enumerate() {
            let counted = match &plot.point {
                Point::Instances(instances) => vec![Counted::Instance(instances.definition)],
                Point::Sends(name) => talks(name, true),
                Point::Receives(name) => talks(name, false),
                Point::Delays(rate) => vec![Counted::Delay {
                    rate_bits: rate.to_bits(),
                }],
            };
            for counted in counted {
                plots
                    .entry((counted, plot.location))
                    .or_default()
                    .push(index);
            }
        }
        Self {
            program,
            plots,
            located: program.plots.iter().any(|plot| plot.location.is_some()),
        }
    }

    /// Calls `add` with each plot that counts this thread, and the amount. A plot may come twice.
    pub fn count(
        &self,
        thread: &Thread,
        offers: &[Offer],
        at: LocationId,
        mut add: impl FnMut(usize, f64),
    ) {
        let instance = self.program[thread.choice]
            .instance_of()
            .map(|id| (Counted::Instance(id), 1.0));
        let actions = offers.iter().map(|offer| match *offer {
            Offer::Delay { rate } => (
                Counted::Delay {
                    rate_bits: rate.to_bits(),
                },
                1.0,
            ),
            Offer::Talk {
                link,
                sends,
                weight,
            } => (
                Counted::Talk {
                    declaration: link.channel.declaration,
                    sends,
                },
                weight,
            ),
        });
        let places = &[None, Some(at)][..=usize::from(self.located)];
        for (counted, amount) in actions.chain(instance) {
            for &plot in places
                .iter()
                .filter_map(|&place| self.plots.get(&(counted, place)))
                .flatten()
            {
                match &self.program.plots[plot].point {
                    Point::Instances(instances) if !instances.include(self.program, thread) => {}
                    _ => add(plot, amount),
                }
            }
        }
    }
}

impl Instances {
    pub fn include(&self, program: &Program, thread: &Thread) -> bool {
        program[thread.choice].instance_of() == Some(self.definition)
            && self.accepts(program, &thread.values)
    }
}
