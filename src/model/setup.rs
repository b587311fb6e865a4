//! Sequence-dependent changeover times.

use std::collections::HashMap;

use super::{FamilyId, Ticks};

#[derive(Clone, Debug, Default)]
pub struct SetupTable {
    /// By the families that a rule names, from and to; `None` stands for any.
    pub rules: HashMap<(Option<FamilyId>, Option<FamilyId>), Ticks>,
    /// The row, and the column, of each family in `matrix`.
    pub matrix_index: HashMap<FamilyId, usize>,
    pub matrix: Vec<Ticks>,
}

impl SetupTable {
    /// The most specific time that applies.
    pub fn between(&self, from: FamilyId, to: FamilyId) -> Ticks {
        let rule = |from, to| self.rules.get(&(from, to)).copied();
        rule(Some(from), Some(to))
            .or_else(|| self.cell(from, to))
            .or((from == to).then_some(0))
            .or_else(|| rule(None, Some(to)))
            .or_else(|| rule(Some(from), None))
            .or_else(|| rule(None, None))
            .unwrap_or(0)
    }

    /// Every time in the table, in no order.
    pub fn durations(&self) -> impl Iterator<Item = Ticks> {
        self.rules.values().chain(&self.matrix).copied()
    }

    fn cell(&self, from: FamilyId, to: FamilyId) -> Option<Ticks> {
        let (row, column) = (self.matrix_index.get(&from)?, self.matrix_index.get(&to)?);
        Some(self.matrix[row * self.matrix_index.len() + column])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Id;

    #[test]
    fn the_most_specific_time_wins() {
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(FamilyId::new);
        let table = SetupTable {
            rules: HashMap::from([
                ((Some(a), Some(b)), 1),
                ((None, Some(c)), 2),
                ((Some(d), None), 3),
                ((None, None), 4),
            ]),
            matrix_index: HashMap::from([(a, 0), (b, 1)]),
            matrix: vec![10, 11, 12, 13],
        };
        let changes = [(a, b), (b, a), (a, a), (c, c), (d, c), (d, e), (e, a)];
        assert_eq!(changes.map(|(from, to)| table.between(from, to)), [1, 12, 10, 0, 2, 3, 4]);
    }
}
