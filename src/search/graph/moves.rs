//! The neighbourhood of a critical path: Zhang's N7 within machines, and Mastrolilli and
//! Gambardella's insertions between them. No move that is offered makes a cycle.

use super::{
    network::{Link, NOTHING, Network, Time},
    segment::Segment,
};
use crate::model::*;

/// How far an operation moves inside a block whose machine has setups.
const SETUP_REACH: usize = 6;

#[derive(Clone, Copy, Debug)]
pub enum Move<'p> {
    /// The first of these neighbours goes behind the others.
    Forward(&'p [Link]),
    /// The last of these neighbours goes ahead of the others.
    Backward(&'p [Link]),
    /// An operation goes to another machine.
    Transfer { link: Link, mode: ModeId, after: Link },
}

impl Move<'_> {
    pub fn apply(self, network: &mut Network) {
        let (link, after) = match self {
            Self::Forward(run) => (run[0], run[run.len() - 1]),
            Self::Backward(run) => (run[run.len() - 1], network.node(run[0]).machine_prev),
            Self::Transfer { link, mode, after } => return network.relocate(link, mode, after),
        };
        if let Some(mode) = network.label(link).mode {
            network.relocate(link, mode, after);
        }
    }
}

/// Receives moves with the makespan that each is estimated to give.
pub trait Judge<'p> {
    /// A move with a higher estimate is of no interest.
    fn threshold(&self) -> Time;

    fn consider(&mut self, candidate: Move<'p>, estimate: Time);
}

pub fn explore<'p>(network: &Network, path: &'p [Link], judge: &mut impl Judge<'p>) {
    let mut passed = 0;
    for links in path.chunk_by(|&a, &b| network.node(a).machine_next == b) {
        let (is_first, is_last) = (passed == 0, passed + links.len() == path.len());
        passed += links.len();
        if let (Some(machine), [_, _, ..]) = (network.label(links[0]).machine, links) {
            let block = Block { network, machine };
            if network.engine.setups.apply_to(machine) {
                block.move_inside(links, judge);
            } else {
                // Without setups, the path gets shorter only where it can enter or leave a block sooner.
                if !is_first {
                    block.change_first(links, judge);
                }
                if !is_last {
                    block.change_last(&links[usize::from(!is_first)..], judge);
                }
            }
        }
    }
    if network.engine.problem.has_machine_choices() {
        path.iter().for_each(|&link| transfer(network, link, judge));
    }
}

/// Operations that follow one another on a machine and on the critical path.
struct Block<'a> {
    network: &'a Network<'a>,
    machine: MachineId,
}

impl Block<'_> {
    /// Moves the first operation behind each other one, and each other one to the front.
    fn change_first<'p>(&self, links: &'p [Link], judge: &mut impl Judge<'p>) {
        let first = self.segment(links[0]);
        let mut others = self.segment(links[1]);
        let mut leaders = first;
        self.forward(&links[..2], self.chain(others, first), judge);
        for end in 2..links.len() {
            let newcomer = self.segment(links[end]);
            leaders = self.chain(leaders, self.segment(links[end - 1]));
            others = self.chain(others, newcomer);
            self.forward(&links[..=end], self.chain(others, first), judge);
            self.backward(&links[..=end], self.chain(newcomer, leaders), judge);
        }
    }

    /// Moves the last operation ahead of each other one, and each other one to the back.
    fn change_last<'p>(&self, links: &'p [Link], judge: &mut impl Judge<'p>) {
        let Some(pair) = links.len().checked_sub(2) else { return };
        let last = self.segment(links[pair + 1]);
        let mut others = self.segment(links[pair]);
        let mut followers = last;
        self.backward(&links[pair..], self.chain(last, others), judge);
        for start in (0..pair).rev() {
            let newcomer = self.segment(links[start]);
            followers = self.chain(self.segment(links[start + 1]), followers);
            others = self.chain(newcomer, others);
            self.backward(&links[start..], self.chain(last, others), judge);
            self.forward(&links[start..], self.chain(followers, newcomer), judge);
        }
    }

    /// With setups any change of order can pay, so every operation tries its near places too.
    fn move_inside<'p>(&self, links: &'p [Link], judge: &mut impl Judge<'p>) {
        self.change_first(links, judge);
        self.change_last(&links[1..], judge);
        for start in 1..links.len().saturating_sub(2) {
            self.change_first(&links[start..(start + SETUP_REACH).min(links.len() - 1)], judge);
        }
    }

    #[inline]
    fn forward<'p>(&self, run: &'p [Link], reordered: Segment, judge: &mut impl Judge<'p>) {
        let (first, last) = (run[0], run[run.len() - 1]);
        let estimate = self.estimate(first, last, reordered);
        if estimate <= judge.threshold()
            && !self.network.may_lead(self.network.node(first).job_next, last)
        {
            judge.consider(Move::Forward(run), estimate);
        }
    }

    #[inline]
    fn backward<'p>(&self, run: &'p [Link], reordered: Segment, judge: &mut impl Judge<'p>) {
        let (first, last) = (run[0], run[run.len() - 1]);
        let estimate = self.estimate(first, last, reordered);
        if estimate <= judge.threshold()
            && !self.network.may_lead(first, self.network.node(last).job_prev)
        {
            judge.consider(Move::Backward(run), estimate);
        }
    }

    #[inline]
    fn estimate(&self, first: Link, last: Link, reordered: Segment) -> Time {
        let (prev, next) =
            (self.network.node(first).machine_prev, self.network.node(last).machine_next);
        reordered.between(prev, next, self.network, self.machine)
    }

    #[inline]
    fn segment(&self, link: Link) -> Segment {
        Segment::of(self.network, link, self.network.node(link).duration)
    }

    #[inline]
    fn chain(&self, a: Segment, b: Segment) -> Segment {
        a.then(b, self.network, self.machine)
    }
}

/// Offers the best place for an operation on each other machine that can run it.
fn transfer<'p>(network: &Network, link: Link, judge: &mut impl Judge<'p>) {
    let problem = network.engine.problem;
    let label = network.label(link);
    let (Some(current), Some(home)) = (label.mode, label.machine) else { return };
    let node = network.node(link);
    let (ready, rest) = (network.node(node.job_prev).end, network.node(node.job_next).tail);
    for mode in problem.operations[problem.modes[current].operation].modes.iter() {
        let (machine, duration) = (problem.modes[mode].machine, network.engine.durations[mode]);
        if ready + duration + rest > judge.threshold() {
            break; // The modes that follow are slower still.
        }
        if machine == home || duration == 0 {
            continue;
        }
        // What ends by `ready` cannot depend on the operation, nor can what has a longer tail than
        // `rest`; and the reverse. Between the two boundaries, every place is safe.
        let queue = &network.queues[machine];
        let done = queue.partition_point(|&other| network.node(other).end <= ready);
        let urgent = queue.partition_point(|&other| network.node(other).tail > rest);
        let at = |position: usize| queue.get(position).copied().unwrap_or(NOTHING);
        let moved = Segment::of(network, link, duration);
        let places = (done.min(urgent)..done.max(urgent) + 1).map(|position| {
            let after = at(position.wrapping_sub(1));
            (moved.between(after, at(position), network, machine), after)
        });
        if let Some((estimate, after)) = places.min()
            && estimate <= judge.threshold()
        {
            judge.consider(Move::Transfer { link, mode, after }, estimate);
        }
    }
}
