//! Random problems that mix every feature.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};

use crate::{
    api::proto::{moment::Value, *},
    search::Rng,
};

const FAMILIES: [&str; 3] = ["red", "green", "blue"];

#[derive(Clone, Copy)]
pub struct Size {
    jobs: usize,
    steps: usize,
    machines: usize,
    lots: u32,
}

impl Size {
    /// Small enough to enumerate.
    pub const TINY: Self = Self { jobs: 3, steps: 2, machines: 3, lots: 2 };
    pub const MEDIUM: Self = Self { jobs: 12, steps: 5, machines: 5, lots: 3 };
}

pub fn draw(seed: u64, size: Size) -> Problem {
    let mut rng = Rng::seed_from_u64(seed);
    let machines = rng.random_range(1..=size.machines);
    Draw { rng, size: Size { machines, ..size } }.problem()
}

struct Draw {
    rng: Rng,
    size: Size,
}

impl Draw {
    fn problem(&mut self) -> Problem {
        let has_setups = self.chance(0.5);
        Problem {
            time_unit: self.rng.random_range(0..4),
            now: self.sometimes(0.3, Self::moment),
            machines: (0..self.size.machines)
                .map(|index| self.machine(index, has_setups))
                .collect(),
            parts: vec![Part { id: "part".into(), plans: self.plans() }],
            jobs: (0..self.rng.random_range(2..=self.size.jobs))
                .map(|index| self.job(index))
                .collect(),
            setup_tables: has_setups.then(|| self.setup_table()).into_iter().collect(),
            ..Default::default()
        }
    }

    fn machine(&mut self, index: usize, has_setups: bool) -> Machine {
        let is_set_up = has_setups && self.chance(0.7);
        Machine {
            id: format!("m{index}"),
            work_center: if index < 2 { "center".into() } else { String::new() },
            setup_table: if is_set_up { "table".into() } else { String::new() },
            initial_family: self.family(0.5),
            ..Default::default()
        }
    }

    fn setup_table(&mut self) -> SetupTable {
        let changes = [("red", "blue"), ("red", "red"), ("", "green"), ("blue", ""), ("", "")];
        let rules = changes.into_iter().filter_map(|(from, to)| {
            self.sometimes(0.6, |draw| SetupRule {
                from: from.into(),
                to: to.into(),
                duration: draw.time(),
            })
        });
        SetupTable {
            id: "table".into(),
            rules: rules.collect(),
            matrix: self.sometimes(0.5, |draw| SetupMatrix {
                families: vec!["red".into(), "green".into()],
                durations: (0..4).map(|_| draw.time()).collect(),
            }),
        }
    }

    fn job(&mut self, index: usize) -> Job {
        let (part, plans) = if self.chance(0.3) {
            ("part".into(), Vec::new())
        } else {
            (String::new(), self.plans())
        };
        let is_split = index.is_multiple_of(3) && self.chance(0.5);
        let share = 0.3 / (index as f64).sqrt().max(1.0);
        Job {
            id: format!("j{index}"),
            part,
            plans,
            quantity: Some(f64::from(self.rng.random_range(1..=2 * self.size.lots))),
            lot_size: is_split.then_some(2.0),
            release: self.sometimes(0.3, Self::moment),
            predecessors: (0..index)
                .filter(|_| self.chance(share))
                .map(|other| format!("j{other}"))
                .collect(),
            ..Default::default()
        }
    }

    fn plans(&mut self) -> Vec<Plan> {
        self.one_or_two(0.3, |draw| Plan {
            operations: (0..draw.rng.random_range(1..=draw.size.steps))
                .map(|_| draw.operation())
                .collect(),
            ..Default::default()
        })
    }

    fn operation(&mut self) -> Operation {
        Operation {
            modes: self.one_or_two(0.3, Self::mode),
            family: self.family(0.7),
            delay_after: self.sometimes(0.2, Self::time).unwrap_or(0.0),
            ..Default::default()
        }
    }

    fn mode(&mut self) -> Mode {
        let machine = format!("m{}", self.rng.random_range(0..self.size.machines));
        Mode {
            machine: if self.chance(0.15) { "center".into() } else { machine },
            duration: self.sometimes(0.88, Self::time).unwrap_or(0.0),
            duration_per_unit: self.sometimes(0.2, Self::time).unwrap_or(0.0),
        }
    }

    fn moment(&mut self) -> Moment {
        Moment { value: Some(Value::Offset(2.0 * self.time() - 4.0)) }
    }

    fn time(&mut self) -> f64 {
        f64::from(self.rng.random_range(1..=9)) + if self.chance(0.1) { 0.25 } else { 0.0 }
    }

    fn family(&mut self, probability: f64) -> String {
        self.sometimes(probability, |draw| FAMILIES.choose(&mut draw.rng).unwrap().to_string())
            .unwrap_or_default()
    }

    fn one_or_two<T>(&mut self, probability_of_two: f64, make: impl Fn(&mut Self) -> T) -> Vec<T> {
        [make(self)].into_iter().chain(self.sometimes(probability_of_two, make)).collect()
    }

    fn sometimes<T>(&mut self, probability: f64, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.chance(probability).then(|| make(self))
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }
}
