//! The parts of a random problem that few engines support: setups as work, people, outside work
//! and costs.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};

use super::draw::Draw;
use crate::{proto::*, search::Rng};

#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    OwnSetups,
    SetupNeedsLot,
    Setters,
    Moulds,
    Skills,
    ModeDemands,
    Staffing,
    FreeInPauses,
    Unlimited,
    Costs,
    WorkInProgress,
    SecondaryObjective,
    SetupProgress,
    QuantityDone,
}

impl Extra {
    const ALL: [Self; 14] = [
        Self::OwnSetups,
        Self::SetupNeedsLot,
        Self::Setters,
        Self::Moulds,
        Self::Skills,
        Self::ModeDemands,
        Self::Staffing,
        Self::FreeInPauses,
        Self::Unlimited,
        Self::Costs,
        Self::WorkInProgress,
        Self::SecondaryObjective,
        Self::SetupProgress,
        Self::QuantityDone,
    ];

    /// None, a few or most of them. They have random numbers of their own, so a new extra leaves
    /// the problems that have none as they are.
    pub fn of_seed(seed: u64, is_plant: bool) -> Vec<Self> {
        let rng = &mut Rng::seed_from_u64(!seed);
        let shares: &[f64] =
            if is_plant { &[0.0, 0.0, 0.15, 0.5, 0.7] } else { &[0.0, 0.0, 0.0, 0.1] };
        let share = *shares.choose(rng).unwrap();
        Self::ALL.into_iter().filter(|_| rng.random_bool(share)).collect()
    }
}

impl Draw {
    pub fn has(&self, extra: Extra) -> bool {
        self.extras.contains(&extra)
    }

    /// Never, unless the problem has this extra.
    pub fn uses(&mut self, extra: Extra, probability: f64) -> bool {
        self.has(extra) && self.chance(probability)
    }

    pub fn add_extras(&mut self, problem: &mut Problem) {
        let needs_people = [Extra::Setters, Extra::Moulds, Extra::Skills, Extra::ModeDemands];
        if needs_people.into_iter().any(|it| self.has(it)) {
            self.add_people(problem);
        }
        for index in 0..problem.resources.len() {
            problem.resources[index].free_in_pauses = self.uses(Extra::FreeInPauses, 0.6);
            if self.uses(Extra::Staffing, 0.5) {
                self.add_staffing(problem, index);
            }
        }
        for machine in &mut problem.machines {
            if self.uses(Extra::Unlimited, 0.35) {
                (machine.unlimited, machine.setup_table) = (true, String::new());
                machine.initial_family.clear();
            }
            machine.cost_rate = self.time_if(Extra::Costs, 0.5);
        }
        let of_parts = problem.parts.iter_mut().flat_map(|it| &mut it.plans);
        for plan in of_parts.chain(problem.jobs.iter_mut().flat_map(|it| &mut it.plans)) {
            plan.operations.iter_mut().for_each(|it| self.add_to_operation(it));
        }
        self.add_goals(problem);
    }

    fn time_if(&mut self, extra: Extra, probability: f64) -> f64 {
        if self.uses(extra, probability) { self.time() } else { 0.0 }
    }

    fn add_people(&mut self, problem: &mut Problem) {
        let resources: [(_, _, &[&str]); 3] = [
            ("ann", 1, &["weld", "set"]),
            ("team", 2, &["weld", "set", "lift"]),
            ("mould", 1, &[]),
        ];
        for (id, capacity, skills) in resources {
            let calendar = problem.calendars.choose(&mut self.rng).filter(|_| self.chance(0.35));
            problem.resources.push(Resource {
                id: id.into(),
                capacity,
                calendar: calendar.map(|it| it.id.clone()).unwrap_or_default(),
                skills: skills.iter().map(|it| it.to_string()).collect(),
                ..Default::default()
            });
        }
    }

    /// Keeps the highest headcount, and makes half of it come and go.
    fn add_staffing(&mut self, problem: &mut Problem, index: usize) {
        let resource = &mut problem.resources[index];
        let capacity = std::mem::take(&mut resource.capacity);
        resource.calendar.clear();
        for (part, capacity) in [capacity / 2, capacity.div_ceil(2)].into_iter().enumerate() {
            let shifts = problem.calendars.iter().take(2).filter(|it| !it.shifts.is_empty());
            let shared = shifts.map(|it| it.id.clone()).nth(part).filter(|_| self.chance(0.6));
            if capacity == 0 {
                continue;
            }
            let calendar = shared.unwrap_or_else(|| {
                let id = format!("{}{part}", resource.id);
                let closed = (0..=part).map(|_| self.period()).collect();
                problem.calendars.push(Calendar { id: id.clone(), closed, ..Default::default() });
                id
            });
            resource.staffing.push(Staffing { calendar, capacity });
        }
    }

    fn add_to_operation(&mut self, operation: &mut Operation) {
        operation.setup_needs_lot = self.uses(Extra::SetupNeedsLot, 0.5);
        let demands = &mut operation.demands;
        if self.uses(Extra::Skills, 0.4) {
            demands.push(skill("weld", Phase::Unspecified));
        }
        if self.uses(Extra::Skills, 0.15) {
            let name = ["lift", "set"].choose(&mut self.rng).unwrap();
            demands.push(skill(name, self.phase()));
        }
        if self.uses(Extra::Setters, 0.5) {
            let is_skill = self.uses(Extra::Skills, 0.5);
            demands.push(if is_skill {
                skill("set", Phase::Setup)
            } else {
                named("ann", Phase::Setup)
            });
        }
        let has_mould = self.uses(Extra::Moulds, 0.5);
        demands.extend(has_mould.then(|| named("mould", Phase::SetupAndRun)));

        if operation.modes.len() == 1 && self.uses(Extra::ModeDemands, 0.25) {
            let twin = Mode { duration: self.time(), ..operation.modes[0].clone() };
            operation.modes.push(twin);
        }
        for mode in &mut operation.modes {
            let needs_setup = has_mould || self.has(Extra::Setters);
            let extra = if has_mould { Extra::Moulds } else { Extra::Setters };
            mode.setup_duration = match self.time_if(Extra::OwnSetups, 0.5) {
                0.0 if needs_setup => self.time_if(extra, 0.4),
                time => time,
            };
            mode.cost = self.time_if(Extra::Costs, 0.4);
            mode.cost_per_unit = self.time_if(Extra::Costs, 0.2) / 10.0;
            if self.uses(Extra::ModeDemands, 0.5) {
                mode.demands.push(self.mode_demand());
            }
        }
    }

    fn mode_demand(&mut self) -> Demand {
        let phase = self.phase();
        let demand =
            if self.uses(Extra::Skills, 0.3) { skill("weld", phase) } else { named("team", phase) };
        Demand { amount: self.sometimes(0.2, |_| 2), ..demand }
    }

    fn phase(&mut self) -> Phase {
        if self.uses(Extra::Setters, 0.2) {
            Phase::Setup
        } else if self.uses(Extra::Moulds, 0.25) {
            Phase::SetupAndRun
        } else {
            Phase::Run
        }
    }

    fn add_goals(&mut self, problem: &mut Problem) {
        if self.uses(Extra::SecondaryObjective, 0.8) {
            problem.secondary_objective = Some(self.objective());
        }
        if self.uses(Extra::WorkInProgress, 0.4) {
            problem.objective.get_or_insert_default().total_work_in_progress = self.time() / 2.0;
        }
        for objective in problem.objective.iter_mut().chain(&mut problem.secondary_objective) {
            objective.total_cost = self.time_if(Extra::Costs, 0.6) / 2.0;
        }
        if let Some(objective) = &mut problem.secondary_objective {
            objective.total_work_in_progress = self.time_if(Extra::WorkInProgress, 0.4) / 2.0;
        }
    }
}

fn named(resource: &str, phase: Phase) -> Demand {
    Demand { resource: resource.into(), phase: phase.into(), ..Default::default() }
}

fn skill(skill: &str, phase: Phase) -> Demand {
    Demand { skill: skill.into(), phase: phase.into(), ..Default::default() }
}
