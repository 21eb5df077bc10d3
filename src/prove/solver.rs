//! An incremental SAT solver over majority gates, in Tseitin's encoding.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};

/// A variable or a gate of one [`Solver`], or its complement. `^ true` inverts it.
pub(crate) type Signal = Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// [`Solver::value`] tells how.
    Satisfiable,
    Unsatisfiable,
    /// The conflicts ran out.
    Unknown,
}

/// The conflicts that a call has left. The solver learns one clause from each.
struct Countdown(u64);

impl Callbacks for Countdown {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.0 = self.0.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

/// It keeps what it has learnt from call to call, and its answers depend only on the calls.
pub(crate) struct Solver {
    inner: batsat::Solver<Countdown>,
    one: Signal,
    clause: Vec<Lit>,
}

impl Solver {
    pub fn new() -> Solver {
        // By default it keeps a third as many learnt clauses as given ones, too few for a small miter.
        let options = SolverOpts { min_learnts_lim: 4_000, ..SolverOpts::default() };
        let mut inner = batsat::Solver::new(options, Countdown(0));
        let one = Lit::new(inner.new_var_default(), true);
        let mut solver = Solver { inner, one, clause: Vec::new() };
        solver.require_any(&[one]);
        solver
    }

    pub fn constant(&self, value: bool) -> Signal {
        self.one ^ !value
    }

    pub fn variable(&mut self) -> Signal {
        Lit::new(self.inner.new_var_default(), true)
    }

    pub fn majority(&mut self, [a, b, c]: [Signal; 3]) -> Signal {
        let gate = self.variable();
        for (x, y) in [(a, b), (a, c), (b, c)] {
            self.require_any(&[!x, !y, gate]);
            self.require_any(&[x, y, !gate]);
        }
        gate
    }

    /// Adds a clause, for good.
    pub fn require_any(&mut self, signals: &[Signal]) {
        self.clause.clear();
        self.clause.extend_from_slice(signals);
        self.inner.add_clause_reuse(&mut self.clause);
    }

    /// Whether all the assumptions can be true at once.
    pub fn solve(&mut self, assumptions: &[Signal], conflicts: u64) -> Answer {
        self.inner.cb_mut().0 = conflicts;
        match self.inner.solve_limited(assumptions) {
            answer if answer == lbool::TRUE => Answer::Satisfiable,
            answer if answer == lbool::FALSE => Answer::Unsatisfiable,
            _ => Answer::Unknown,
        }
    }

    /// Its value in the last call, which was [`Answer::Satisfiable`].
    pub fn value(&self, signal: Signal) -> bool {
        self.inner.value_lit(signal) == lbool::TRUE
    }

    /// Over all calls.
    pub fn conflicts(&self) -> u64 {
        self.inner.num_conflicts()
    }
}
