//! Setup times in an engine's own unit of time. The tables are dense matrices, so that a look-up is
//! one read.
//!
//! `setup = max(0, table(from, to) + own - done)`
//!
//! `own` is the mode's own setup, unless it follows the same operation of another lot. `done` is the
//! work that has been done on it before `now`, if it is the first on its machine from then on.

use crate::model::*;

/// Past this many cells in all, times are looked up in the problem's tables instead.
const MAX_CELLS: usize = 6_000_000;

/// What a machine is set up for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SetupState {
    pub family: FamilyId,
    /// An index into the own setups, which is 0 where only the family matters. The top bit is
    /// [`Self::BEFORE_NOW`].
    own: u32,
}

impl SetupState {
    const BEFORE_NOW: u32 = 1 << 31;

    pub fn of(family: FamilyId) -> Self {
        Self { family, own: 0 }
    }

    /// For a machine on which nothing has started since `now`.
    pub fn before_now(self) -> Self {
        Self { own: self.own | Self::BEFORE_NOW, ..self }
    }
}

#[derive(Clone, Copy, Default)]
struct OwnSetup {
    /// Its operation in the job's first lot.
    operation: Option<OperationId>,
    length: Ticks,
    done: Ticks,
}

pub struct SetupTimes<'a> {
    problem: &'a Problem,
    unit: Ticks,
    /// A row of zeros for machines with no table, then one matrix for each setup table. Each matrix
    /// ends in a row of zeros, for a machine with no initial family. They are narrow to spare the
    /// cache, and the matrices are left out if a time does not fit.
    cells: Vec<u32>,
    layouts: Vec<Layout>,
    /// A blank, and then one for each mode. Empty if there are no own setups, and none is under way.
    own_setups: Vec<OwnSetup>,
    /// By machine.
    has_setups: Vec<bool>,
}

/// Where a machine's times are among the cells. A machine with no table reads one row of zeros
/// whatever it ran last, which spares the engines a branch that they could not predict.
#[derive(Clone, Copy)]
struct Layout {
    start: usize,
    row_length: usize,
}

impl<'a> SetupTimes<'a> {
    /// Times are in multiples of `unit`, rounded up.
    pub fn new(problem: &'a Problem, unit: Ticks) -> Self {
        let families = problem.family_count;
        let matrix_size = (families + 1) * families;
        let mut cells = vec![0; families];
        if matrix_size.saturating_mul(problem.setup_tables.len()) <= MAX_CELLS {
            let times = problem.setup_tables.iter().flat_map(|table| matrix_of(table, families));
            let narrow = times.map(|time| u32::try_from(num_integer::div_ceil(time, unit)).ok());
            cells.extend(narrow.collect::<Option<Vec<_>>>().unwrap_or_default());
        }
        let layout = |machine: &Machine| match machine.setup_table {
            Some(table) => {
                Layout { start: families + table.index() * matrix_size, row_length: families }
            }
            None => Layout { start: 0, row_length: 0 },
        };
        let mut has_setups: Vec<_> =
            problem.machines.iter().map(|it| it.setup_table.is_some()).collect();
        problem.modes.iter().for_each(|mode| has_setups[mode.machine] |= mode.setup > 0);
        let layouts = problem.machines.iter().map(layout).collect();
        Self { problem, unit, cells, layouts, own_setups: own_setups(problem, unit), has_setups }
    }

    /// The state of a machine on which nothing has run.
    pub fn initial_state(&self, machine: MachineId) -> SetupState {
        let nothing = FamilyId::new(self.problem.family_count);
        SetupState::of(self.problem.machines[machine].initial_family.unwrap_or(nothing))
            .before_now()
    }

    /// The state that a mode needs, and leaves.
    pub fn state_for(&self, mode: ModeId) -> SetupState {
        let own = self.own_setups.get(mode.index() + 1).and_then(|it| it.operation);
        SetupState {
            family: self.problem.operations[self.problem.modes[mode].operation].family,
            own: own.map_or(0, |_| mode.index() as u32 + 1),
        }
    }

    pub fn has_setups(&self, machine: MachineId) -> bool {
        self.has_setups[machine]
    }

    #[inline]
    pub fn between(&self, machine: MachineId, from: SetupState, to: SetupState) -> Ticks {
        let Layout { start, row_length } = self.layouts[machine];
        let table =
            match self.cells.get(start + from.family.index() * row_length + to.family.index()) {
                Some(&time) => time.into(),
                None => self.look_up(machine, from.family, to.family),
            };
        if to.own == 0 {
            return table;
        }
        let OwnSetup { length, done, .. } = *self.own_setup(to);
        let whole = if self.is_same_operation(from, to) { table } else { table + length };
        if from.own & SetupState::BEFORE_NOW == 0 { whole } else { (whole - done).max(0) }
    }

    /// True if `to` has a setup of its own, which following `from` saves.
    #[inline]
    pub fn saves_own_setup(&self, from: SetupState, to: SetupState) -> bool {
        to.own != 0 && self.own_setup(to).length > 0 && self.is_same_operation(from, to)
    }

    #[inline]
    fn is_same_operation(&self, a: SetupState, b: SetupState) -> bool {
        self.own_setup(a).operation == self.own_setup(b).operation
    }

    #[inline]
    fn own_setup(&self, state: SetupState) -> &OwnSetup {
        &self.own_setups[(state.own & !SetupState::BEFORE_NOW) as usize]
    }

    #[cold]
    fn look_up(&self, machine: MachineId, from: FamilyId, to: FamilyId) -> Ticks {
        let from = (from.index() < self.problem.family_count).then_some(from);
        num_integer::div_ceil(self.problem.setup(machine, from, to), self.unit)
    }
}

fn own_setups(problem: &Problem, unit: Ticks) -> Vec<OwnSetup> {
    let done: std::collections::HashMap<_, _> = ids_of::<MachineId, _>(&problem.machines)
        .flat_map(|id| {
            problem.machines[id]
                .setups_done
                .iter()
                .map(move |&(operation, done)| ((id, operation), done))
        })
        .collect();
    let with_setups = problem.modes.iter().filter(|mode| mode.setup > 0).map(|mode| mode.operation);
    let mut matters = vec![false; problem.operations.len()];
    for operation in with_setups.chain(done.keys().map(|&(_, operation)| operation)) {
        matters[problem.operations[operation].in_first_lot] = true;
    }
    if !matters.contains(&true) {
        return Vec::new();
    }
    let own_setup = |mode: &Mode| OwnSetup {
        // On a batch machine, no lot saves another its setup.
        operation: Some(problem.operations[mode.operation].in_first_lot)
            .filter(|&it| matters[it])
            .map(|it| if problem.is_batch_machine(mode.machine) { mode.operation } else { it }),
        length: num_integer::div_ceil(mode.setup, unit),
        done: done.get(&(mode.machine, mode.operation)).map_or(0, |it| it / unit),
    };
    [OwnSetup::default()].into_iter().chain(problem.modes.iter().map(own_setup)).collect()
}

/// The table as a matrix. Its rules are written from the least specific to the most, so the most
/// specific wins, as in [`SetupTable::between`].
fn matrix_of(table: &SetupTable, families: usize) -> Vec<Ticks> {
    let all = || (0..families).map(FamilyId::new);
    let rule = |from, to| table.rules.get(&(from, to)).copied();
    let columns: Vec<_> = all().map(|to| rule(None, Some(to))).collect();
    let mut cells = Vec::with_capacity((families + 1) * families);
    for from in all() {
        let row = rule(Some(from), None).or(rule(None, None)).unwrap_or(0);
        cells.extend(all().map(|to| if to == from { 0 } else { columns[to].unwrap_or(row) }));
    }
    cells.resize((families + 1) * families, 0);
    let mut set =
        |from: FamilyId, to: FamilyId, time| cells[from.index() * families + to.index()] = time;
    for (&from, row) in &table.matrix_index {
        for (&to, column) in &table.matrix_index {
            set(from, to, table.matrix[row * table.matrix_index.len() + column]);
        }
    }
    for (&pair, &time) in &table.rules {
        if let (Some(from), Some(to)) = pair {
            set(from, to, time);
        }
    }
    cells
}
