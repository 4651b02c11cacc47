//! The stiff solver of `diffsol`, with the analytic Jacobian and the sparse algebra of [`Linear`].

use std::cell::RefCell;

use diffsol::error::LinearSolverError;
use diffsol::{
    ConstantOp, DiffsolError, FaerContext, FaerSparseMat, FaerVec, FaerVecIndex, LinearSolver,
    Matrix, MatrixCommon, NonLinearOp, NonLinearOpJacobian, OdeBuilder, OdeEquations,
    OdeEquationsRef, OdeSolverMethod, OdeSolverState, Op, UnitCallable, Vector, VectorHost,
    VectorIndex,
};

use super::linear::Linear;
use super::{Cause, Failure, Problem};

type Sparse = FaerSparseMat<f64>;
type Dense = FaerVec<f64>;

/// How often Newton's iteration may fail in one step, which shrinks each time.
const MOST_RETRIES: usize = 200;

/// Records every row of the grid but the first.
pub(super) fn solve(problem: &Problem, record: &mut dyn FnMut(&[f64])) -> Result<(), Failure> {
    let (system, grid) = (problem.system, problem.grid);
    let at_start = |_| Failure::stalled(system, 0.0, problem.initial);
    let mut ode = OdeBuilder::<Sparse>::new()
        .rtol(problem.tolerance.relative)
        .atol([problem.tolerance.absolute])
        .build_from_eqn(Adapter::new(problem).map_err(at_start)?)
        .map_err(at_start)?;
    // Time has no natural unit, so a step is too short only when it no longer moves time.
    ode.ode_options.min_timestep = f64::MIN_POSITIVE;
    ode.ode_options.max_error_test_failures = MOST_RETRIES;
    let mut start = ode.bdf_state::<Factors>().map_err(at_start)?;
    *start.as_mut().h = start.as_ref().h.min(grid.until / 1e3);
    let mut solver = ode.bdf_solver::<Factors>(start).map_err(at_start)?;
    let mut state = solver.state().y.clone();
    let mut row = 1;
    for _ in 0..problem.most_steps {
        let before = solver.state().t;
        let failures = solver.get_statistics().number_of_nonlinear_solver_fails;
        solver.config_mut().maximum_newton_fails = failures + MOST_RETRIES;
        let stepped = solver.step().is_ok();
        let (time, reached) = (solver.state().t, solver.state().y.as_slice());
        let stalled = || Failure::stalled(system, time, reached);
        if !stepped || time - before <= 4.0 * f64::EPSILON * time {
            return Err(stalled());
        }
        while grid.time(row) <= time.min(grid.until) {
            let interpolated = solver.interpolate_inplace(grid.time(row), &mut state);
            interpolated.map_err(|_| stalled())?;
            record(state.as_slice());
            row += 1;
        }
        if row >= grid.rows() {
            return Ok(());
        }
        Failure::check_size(time, reached)?;
    }
    Err(Failure {
        time: solver.state().t,
        cause: Cause::TooManySteps,
    })
}

/// The places of a matrix's values, in their order.
fn places(matrix: &Sparse) -> Vec<(usize, usize)> {
    let entries = matrix.inner().triplet_iter();
    entries.map(|entry| (entry.row, entry.col)).collect()
}

/// A [`Problem`] in the terms of `diffsol`.
struct Adapter<'p> {
    problem: &'p Problem<'p>,
    /// Has the Jacobian's pattern.
    shape: Sparse,
    /// Where each of the system's entries goes among the values of such a matrix.
    slots: Vec<usize>,
    all_slots: FaerVecIndex,
}

impl<'p> Adapter<'p> {
    fn new(problem: &'p Problem) -> Result<Self, DiffsolError> {
        let (size, context) = (problem.initial.len(), FaerContext::default());
        let entries = problem.system.pattern(problem.initial);
        let triplets = entries.iter().map(|&(row, column)| (row, column, 1.0));
        let shape = Sparse::try_from_triplets(size, size, triplets.collect(), context)?;
        let places = places(&shape);
        let slot = |&(row, column): &_| places.partition_point(|&(i, j)| (j, i) < (column, row));
        Ok(Self {
            problem,
            slots: entries.iter().map(slot).collect(),
            all_slots: FaerVecIndex::from_vec((0..places.len()).collect(), context),
            shape,
        })
    }
}

impl Op for Adapter<'_> {
    type T = f64;
    type V = Dense;
    type M = Sparse;
    type C = FaerContext;

    fn context(&self) -> &FaerContext {
        self.shape.context()
    }

    fn nstates(&self) -> usize {
        self.problem.initial.len()
    }

    fn nout(&self) -> usize {
        self.nstates()
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl ConstantOp for Adapter<'_> {
    fn call_inplace(&self, _: f64, state: &mut Dense) {
        state.as_mut_slice().copy_from_slice(self.problem.initial);
    }
}

impl NonLinearOp for Adapter<'_> {
    fn call_inplace(&self, state: &Dense, _: f64, slope: &mut Dense) {
        let system = self.problem.system;
        system.derivative(state.as_slice(), slope.as_mut_slice());
    }
}

impl NonLinearOpJacobian for Adapter<'_> {
    fn jac_mul_inplace(&self, state: &Dense, _: f64, vector: &Dense, product: &mut Dense) {
        product.fill(0.0);
        let mut add = |row, column, value| product[row] += value * vector[column];
        self.problem.system.jacobian(state.as_slice(), &mut add);
    }

    fn jacobian_sparsity(&self) -> Option<<Sparse as Matrix>::Sparsity> {
        self.shape.inner().symbolic().to_owned().ok()
    }

    fn jacobian_inplace(&self, state: &Dense, _: f64, jacobian: &mut Sparse) {
        let mut values = Dense::zeros(self.all_slots.len(), *self.context());
        let mut entry = 0;
        let mut add = |_, _, value| {
            values[self.slots[entry]] += value;
            entry += 1;
        };
        self.problem.system.jacobian(state.as_slice(), &mut add);
        jacobian.set_data_with_indices(&self.all_slots, &self.all_slots, &values);
    }
}

impl<'a> OdeEquationsRef<'a> for Adapter<'_> {
    type Rhs = &'a Self;
    type Init = &'a Self;
    type Mass = UnitCallable<Sparse>;
    type Root = UnitCallable<Sparse>;
    type Out = UnitCallable<Sparse>;
    type Reset = UnitCallable<Sparse>;
}

impl OdeEquations for Adapter<'_> {
    fn rhs(&self) -> &Self {
        self
    }

    fn init(&self) -> &Self {
        self
    }

    fn mass(&self) -> Option<UnitCallable<Sparse>> {
        None
    }

    fn set_params(&mut self, _: &Dense) {}

    fn get_params(&self, _: &mut Dense) {}
}

/// [`Linear`] in the terms of `diffsol`.
#[derive(Default)]
struct Factors {
    matrix: Option<Sparse>,
    linear: RefCell<Linear>,
}

impl LinearSolver<Sparse> for Factors {
    fn set_problem<C>(&mut self, op: &C)
    where
        C: NonLinearOpJacobian<V = Dense, T = f64, M = Sparse, C = FaerContext>,
    {
        let size = op.nstates();
        let matrix = Sparse::new_from_sparsity(size, size, op.jacobian_sparsity(), *op.context());
        self.linear = Linear::new(size, &places(&matrix)).into();
        self.matrix = Some(matrix);
    }

    fn set_linearisation<C>(&mut self, op: &C, state: &Dense, time: f64)
    where
        C: NonLinearOpJacobian<V = Dense, T = f64, M = Sparse, C = FaerContext>,
    {
        if let Some(matrix) = &mut self.matrix {
            op.jacobian_inplace(state, time, matrix);
            self.linear.get_mut().factor(0.0, matrix.inner().val());
        }
    }

    fn solve_in_place(&self, vector: &mut Dense) -> Result<(), DiffsolError> {
        match self.linear.borrow_mut().solve(vector.as_mut_slice()) {
            true => Ok(()),
            false => Err(LinearSolverError::LuSolveFailed.into()),
        }
    }
}
