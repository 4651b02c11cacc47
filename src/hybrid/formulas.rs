//! The flow condition of a mode, and the guard and reset of an edge.

use super::{Automaton, Component, Mode, Role};
use crate::network::SpeciesId;
use crate::network::equations::{Factor, Term, derivatives};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variable {
    Amount(SpeciesId),
    /// That of the jump at this position.
    Clock(usize),
}

impl Automaton<'_> {
    /// What a mode adds to each derivative. A state of another component stays in it as a factor.
    pub(crate) fn flow(&self, component: &Component, mode: &Mode) -> Vec<(Variable, Vec<Term>)> {
        let in_mode = |rate: Term| {
            rate.substitute(|id| match component.states.binary_search(&id) {
                Ok(_) => Factor::Constant(1.0),
                Err(_) => Factor::Variable(id),
            })
        };
        let fluxes = mode.flows.iter().map(|&i| &self.transitions.flows[i].flux);
        let amounts = derivatives(fluxes.map(|flux| (in_mode(flux.rate), &flux.effect)));
        let amounts = (amounts.into_iter()).map(|(id, terms)| (Variable::Amount(id), terms));
        let speed = |i: usize| vec![in_mode(self.transitions.jumps[i].rate)];
        let clocks = mode.clocks.iter().map(|&i| (Variable::Clock(i), speed(i)));
        amounts.chain(clocks).collect()
    }

    /// The variables that must have reached some value for a jump: its clock and its reactants.
    pub(crate) fn guard(&self, position: usize) -> Vec<(Variable, f64)> {
        let jump = &self.transitions.jumps[position];
        let clock = (!jump.immediate).then_some((Variable::Clock(position), 1.0));
        let reactants = self.network.reactions()[jump.reaction].consumed();
        let amounts = (reactants.into_iter())
            .filter(|&(id, _)| self.role(id) != Role::State)
            .map(|(id, copies)| (Variable::Amount(id), copies as f64));
        clock.into_iter().chain(amounts).collect()
    }

    /// The variables that a jump changes: an amount by the number given, and a clock to 0.
    pub(crate) fn reset(&self, position: usize) -> Vec<(Variable, f64)> {
        let jump = &self.transitions.jumps[position];
        let amounts = (jump.changes.iter())
            .filter(|&&(id, _)| self.role(id) != Role::State)
            .map(|&(id, change)| (Variable::Amount(id), change));
        let clocks = jump.zeroes.iter().map(|&i| (Variable::Clock(i), 0.0));
        amounts.chain(clocks).collect()
    }
}
