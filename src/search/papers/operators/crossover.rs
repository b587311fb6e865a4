//! Crossovers of two orders. Each makes the child that takes after the first parent.

use std::ops::Range;

use itertools::Itertools;
use rand::RngExt;

use super::substring;
use crate::search::{
    Rng,
    order::{self, Gene, Order},
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Crossover {
    #[default]
    Order,
    JobBased,
    SinglePoint,
    MultiPoint,
    PartiallyMatched,
    MachineSwap,
    Gao,
}

impl Crossover {
    pub fn cross(self, first: &[Gene], second: &[Gene], rng: &mut Rng) -> Order {
        let length = first.len();
        match self {
            Self::Order => by_order(first, second, substring(length, rng)),
            Self::JobBased => {
                let (lots, count) =
                    (order::random(length, rng), rng.random_range(1..=(length / 2).max(1)));
                keeping(first, second, |gene| (lots[gene as usize] as usize) < count)
            }
            Self::SinglePoint => spliced(first, second, rng.random_range(0..length)..length),
            Self::MultiPoint => spliced(first, second, substring(length, rng)),
            Self::PartiallyMatched => partially_matched(first, second, substring(length, rng)),
            Self::MachineSwap => second.into(),
            Self::Gao => {
                let is_kept: Vec<bool> = (0..length).map(|_| rng.random()).collect();
                keeping(first, second, |gene| is_kept[gene as usize])
            }
        }
    }
}

/// Some genes stay where `first` has them. The others fill the gaps in the order of `second`.
pub fn keeping(first: &[Gene], second: &[Gene], is_kept: impl Fn(Gene) -> bool) -> Order {
    let mut others = second.iter().copied().filter(|&gene| !is_kept(gene));
    first
        .iter()
        .filter_map(|&gene| if is_kept(gene) { Some(gene) } else { others.next() })
        .collect()
}

/// Order crossover: the genes of `section` stay.
pub fn by_order(first: &[Gene], second: &[Gene], section: Range<usize>) -> Order {
    let positions = order::positions(first);
    keeping(first, second, |gene| section.contains(&positions[gene as usize]))
}

/// Takes `section` from `second`. Genes that it doubles give way to those that it drops, lowest first.
pub fn spliced(first: &[Gene], second: &[Gene], section: Range<usize>) -> Order {
    let positions = order::positions(second);
    let is_taken = |gene: Gene| section.contains(&positions[gene as usize]);
    let mut dropped =
        first[section.clone()].iter().copied().filter(|&gene| !is_taken(gene)).sorted();
    let gene = |position| match first[position] {
        _ if section.contains(&position) => Some(second[position]),
        doubled if is_taken(doubled) => dropped.next(),
        own => Some(own),
    };
    (0..first.len()).filter_map(gene).collect()
}

/// PMX: takes `section` from `second`, by exchanging each gene there with the one that it must become.
pub fn partially_matched(first: &[Gene], second: &[Gene], section: Range<usize>) -> Order {
    let (mut child, mut positions) = (first.to_vec(), order::positions(first));
    for position in section {
        let (old, new) = (child[position] as usize, second[position] as usize);
        child.swap(position, positions[new]);
        positions.swap(old, new);
    }
    child
}
