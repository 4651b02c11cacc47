//! A one-step solver for flows between jumps: it restarts for free and allocates nothing.
//! The solvers of `diffsol` allocate in each step, and its BDF starts again from order 1.
//!
//! Short steps are Dormand and Prince's, and those that only an implicit method can take are
//! RODAS. Both, with their dense output, are from Hairer and Wanner, "Solving Ordinary Differential
//! Equations", volumes I and II.

use itertools::izip;

use super::linear::Linear;
use super::{Failure, MassAction, System, Tolerance};

/// One variable over one step, as a polynomial in the share of the step that has passed.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::simulate::continuous) struct Curve([f64; 5]);

impl Curve {
    #[inline]
    pub fn at(&self, share: f64) -> f64 {
        let ([start, change, a, b, c], rest) = (self.0, 1.0 - share);
        start + share * (change + rest * (a + share * (b + rest * c)))
    }
}

#[derive(Clone, Debug)]
pub(in crate::simulate::continuous) struct Stepper {
    /// Where the next step starts.
    pub state: Vec<f64>,
    /// The solution over the last step.
    pub curves: Vec<Curve>,
    /// The length of the next step to try.
    pub stride: f64,
    /// How many of the variables count towards the error. The others are integrals of these.
    controlled: usize,
    tolerance: Tolerance,
    /// For each variable, its value in each stage.
    stages: Vec<[f64; 7]>,
    trial: Vec<f64>,
    slope: Vec<f64>,
    /// The algebra of implicit steps and the entries of −J, from the first such step on.
    implicit: Option<Box<(Linear, Vec<f64>)>>,
}

#[rustfmt::skip]
mod dormand_prince {
    pub const A: [[f64; 6]; 6] = [
        [1.0 / 5.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [3.0 / 40.0, 9.0 / 40.0, 0.0, 0.0, 0.0, 0.0],
        [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0, 0.0, 0.0, 0.0],
        [19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0, 0.0, 0.0],
        [9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0, 0.0],
        [35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ];
    pub const ERROR: [f64; 7] = [
        71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0,
        -1.0 / 40.0,
    ];
    pub const DENSE: [f64; 7] = [
        -12715105075.0 / 11282082432.0, 0.0, 87487479700.0 / 32700410799.0,
        -10690763975.0 / 1880347072.0, 701980252875.0 / 199316789632.0,
        -1453857185.0 / 822651844.0, 69997945.0 / 29380423.0,
    ];
}

#[rustfmt::skip]
mod rodas {
    pub const GAMMA: f64 = 0.25;
    pub const A: [[f64; 5]; 6] = [
        [0.0; 5],
        [1.544, 0.0, 0.0, 0.0, 0.0],
        [0.9466785280815826, 0.2557011698983284, 0.0, 0.0, 0.0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0.0, 0.0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 0.0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1.0],
    ];
    pub const C: [[f64; 5]; 6] = [
        [0.0; 5],
        [-5.6688, 0.0, 0.0, 0.0, 0.0],
        [-2.430093356833875, -0.2063599157091915, 0.0, 0.0, 0.0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0.0, 0.0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0.0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ];
    pub const DENSE: [[f64; 5]; 2] = [
        [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
        [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
    ];
}

impl Stepper {
    pub fn new(size: usize, controlled: usize, tolerance: Tolerance) -> Self {
        Self {
            state: vec![0.0; size],
            curves: vec![Curve::default(); size],
            stride: f64::INFINITY,
            controlled,
            tolerance,
            stages: vec![[0.0; 7]; size],
            slope: vec![0.0; size],
            trial: vec![0.0; size],
            implicit: None,
        }
    }

    /// Fills `curves` with one step from `state`, and returns its length: at most `longest`.
    pub fn step(&mut self, system: &MassAction, time: f64, longest: f64) -> Result<f64, Failure> {
        Failure::check_size(time, &self.state[..self.controlled])?;
        let fastest = self.fastest_rate(system);
        if self.stride.is_infinite() {
            self.stride = fastest.recip().min(longest) / 100.0;
        }
        let mut most_growth = 5.0;
        loop {
            let length = self.stride.min(longest);
            let error = match length * fastest <= 1.0 {
                true => self.explicit_step(system, length),
                false => self.implicit_step(system, length),
            };
            // The fourth root is a little bold for the explicit pair, and far cheaper than a power.
            let growth = 0.85 / error.sqrt().sqrt();
            if error <= 1.0 && length > 0.0 {
                self.stride = length * growth.min(most_growth);
                return Ok(length);
            }
            self.stride = length * growth.max(0.1);
            most_growth = 1.0;
            if self.stride < 1e-300 {
                return Err(self.stalled(system, time));
            }
        }
    }

    fn stalled(&self, system: &MassAction, time: f64) -> Failure {
        let mut state = self.state.clone();
        state[self.controlled..].fill(0.0);
        Failure::stalled(system, time, &state)
    }

    /// The quickest decay on the Jacobian's diagonal. The eigenvalues are seldom over thrice that.
    fn fastest_rate(&mut self, system: &MassAction) -> f64 {
        let diagonal = &mut self.trial;
        diagonal.fill(0.0);
        system.each_partial(&self.state, |row, column, value| {
            if row == column {
                diagonal[row] -= value;
            }
        });
        diagonal.iter().fold(0.0, |most, &rate| rate.max(most))
    }

    /// Returns the error as a share of the tolerance.
    fn explicit_step(&mut self, system: &MassAction, length: f64) -> f64 {
        use dormand_prince::{A, DENSE, ERROR};
        system.derivative(&self.state, &mut self.slope);
        self.keep_stage(0);
        for (stage, weights) in (1..).zip(&A) {
            self.evaluate(system, length, &weights[..stage]);
            self.keep_stage(stage);
        }
        let variables = izip!(&mut self.curves, &self.state, &self.trial, &self.stages);
        for (curve, &start, end, stages) in variables {
            let change = end - start;
            let a = length * stages[0] - change;
            let b = change - length * stages[6] - a;
            *curve = Curve([start, change, a, b, length * weigh(&DENSE, stages)]);
        }
        self.error(|stages| length * weigh(&ERROR, stages))
    }

    /// Returns the error as a share of the tolerance.
    fn implicit_step(&mut self, system: &MassAction, length: f64) -> f64 {
        use rodas::{A, C, DENSE, GAMMA};
        let (linear, entries) = &mut **self.implicit.get_or_insert_with(|| {
            let linear = Linear::new(self.state.len(), &system.pattern(&self.state));
            Box::new((linear, Vec::new()))
        });
        entries.clear();
        system.each_partial(&self.state, |_, _, value| entries.push(-value));
        let inverse = length.recip();
        linear.factor(inverse / GAMMA, entries);
        for stage in 0..A.len() {
            self.evaluate(system, 1.0, &A[stage][..stage]);
            for (slope, stages) in self.slope.iter_mut().zip(&self.stages) {
                *slope += inverse * weigh(&C[stage][..stage], stages);
            }
            if !(self.implicit.as_mut()).is_some_and(|it| it.0.solve(&mut self.slope)) {
                return f64::INFINITY;
            }
            self.keep_stage(stage);
        }
        let variables = izip!(&mut self.curves, &self.state, &mut self.trial, &self.stages);
        for (curve, &start, end, stages) in variables {
            *end += stages[5];
            let (a, b) = (weigh(&DENSE[0], stages), weigh(&DENSE[1], stages));
            *curve = Curve([start, *end - start, a, b, 0.0]);
        }
        self.error(|stages| stages[5])
    }

    /// Moves `trial` from the state by a weighted sum of the stages, and finds the slope there.
    #[inline]
    fn evaluate(&mut self, system: &MassAction, scale: f64, weights: &[f64]) {
        for (trial, start, stages) in izip!(&mut self.trial, &self.state, &self.stages) {
            *trial = start + scale * weigh(weights, stages);
        }
        system.derivative(&self.trial, &mut self.slope);
    }

    #[inline]
    fn keep_stage(&mut self, stage: usize) {
        for (stages, &slope) in self.stages.iter_mut().zip(&self.slope) {
            stages[stage] = slope;
        }
    }

    fn error(&self, estimate: impl Fn(&[f64; 7]) -> f64) -> f64 {
        let Tolerance { relative, absolute } = self.tolerance;
        let variables = izip!(&self.state, &self.trial, &self.stages).take(self.controlled);
        let shares = variables.map(|(start, end, stages)| {
            estimate(stages) / (absolute + relative * start.abs().max(end.abs()))
        });
        (shares.map(|share| share * share).sum::<f64>() / self.controlled as f64).sqrt()
    }
}

#[inline]
fn weigh(weights: &[f64], stages: &[f64; 7]) -> f64 {
    let terms = weights.iter().zip(stages);
    terms.map(|(weight, stage)| weight * stage).sum()
}

#[cfg(test)]
mod tests {
    use smallvec::smallvec;

    use super::*;
    use crate::network::equations::{Monomial, Term};

    /// The errors at the end and in the middle of one step on x' = −x², whose solution is 1/(1 + t).
    fn errors(step: fn(&mut Stepper, &MassAction, f64) -> f64, length: f64) -> [f64; 2] {
        let rate = Term {
            coefficient: 1.0,
            monomial: Monomial::Product(0, 0),
        };
        let system = MassAction {
            rates: vec![rate],
            changes: vec![smallvec![(0, -1.0)]],
        };
        let (relative, absolute) = (1.0, 1.0);
        let mut stepper = Stepper::new(1, 1, Tolerance { relative, absolute });
        stepper.state[0] = 1.0;
        step(&mut stepper, &system, length);
        [1.0, 0.4].map(|share| (stepper.curves[0].at(share) - 1.0 / (1.0 + share * length)).abs())
    }

    #[test]
    fn steps_and_dense_output_have_their_orders() {
        let explicit: fn(&mut Stepper, &MassAction, f64) -> f64 = Stepper::explicit_step;
        for (step, orders) in [(explicit, [5.0, 4.0]), (Stepper::implicit_step, [4.0, 3.0])] {
            let (long, short) = (errors(step, 0.02), errors(step, 0.01));
            for ((long, short), order) in long.iter().zip(short).zip(orders) {
                let local_order = (long / short).log2();
                assert!(local_order > order + 0.7, "{local_order} for {order}");
            }
        }
    }
}
