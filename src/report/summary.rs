//! What can be said of a model without running it.

use crate::analysis::conservation::{self, Conservation};
use crate::analysis::control::{self, ControlAutomata};
use crate::analysis::finiteness::Finiteness;
use crate::model::Model;
use crate::network::Network;
use crate::source::{ErrorKind, Result};

pub(crate) struct Summary<'m> {
    pub model: &'m Model,
    pub finiteness: Finiteness,
    /// Fails if the species are infinitely many, or too many.
    pub structure: Result<Structure<'m>>,
}

/// A network with its analyses, each of which may have hit a limit.
pub(crate) struct Structure<'m> {
    pub network: &'m Network,
    pub laws: Result<Conservation>,
    pub automata: Result<ControlAutomata>,
}

impl<'m> Summary<'m> {
    /// Fails only if the model is wrong.
    pub fn new(model: &'m Model) -> Result<Self> {
        let structure = match model.network() {
            Err(error) if error.kind() == ErrorKind::Input => return Err(error),
            network => network.map(|network| Structure {
                network,
                laws: conservation::laws(network, model.limits()),
                automata: control::few_automata(network, model.limits()),
            }),
        };
        Ok(Self {
            model,
            finiteness: model.finiteness()?,
            structure,
        })
    }

    /// The end time that the model's file asks for.
    pub fn until(&self) -> Option<f64> {
        self.model.lowered()?.until.filter(|&until| until > 0.0)
    }

    pub fn starts_nothing(&self) -> bool {
        self.structure
            .as_ref()
            .is_ok_and(|structure| structure.network.species().is_empty())
    }
}
