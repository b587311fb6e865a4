//! The longest paths through a network's window.

use rand::RngExt;

use super::network::{Link, NOTHING, Network, Time};
use crate::search::Rng;

impl Network<'_> {
    /// With the whole network in the window, this is the makespan.
    pub fn longest_path(&self) -> Time {
        self.landmarks().iter().map(|&link| self.through(link)).max().unwrap_or(0)
    }

    /// Fills `path` with the window's part of one of the paths of this `length`, at random.
    pub fn critical_path(&self, length: Time, rng: &mut Rng, path: &mut Vec<Link>) {
        path.clear();
        path.extend(self.landmarks().iter().filter(|&&link| self.through(link) == length));
        let landmark = path[rng.random_range(0..path.len())];
        path.clear();
        let mut coins: u64 = rng.random();
        let mut pick = |(by_job, job), (by_machine, machine): (Time, Link)| {
            coins = coins.rotate_right(1);
            if by_machine + (coins & 1) as Time > by_job { machine } else { job }
        };
        let mut link = landmark;
        while link != NOTHING && self.rank(link) >= self.window.start {
            path.push(link);
            let node = self.node(link);
            let by_machine = self.node(node.machine_prev).end + node.setup;
            link = pick(
                (self.node(node.job_prev).end, node.job_prev),
                (by_machine, node.machine_prev),
            );
        }
        path.reverse();
        path.pop();
        link = landmark;
        while link != NOTHING && self.rank(link) < self.window.end {
            path.push(link);
            let node = self.node(link);
            let next = self.node(node.machine_next);
            link = pick(
                (self.node(node.job_next).tail, node.job_next),
                (next.tail + next.setup, node.machine_next),
            );
        }
    }

    /// Every longest path has one of these.
    fn landmarks(&self) -> &[Link] {
        if self.is_all_in_window() { &self.sinks } else { &self.exits }
    }

    pub fn through(&self, link: Link) -> Time {
        let node = self.node(link);
        node.end - node.duration + node.tail
    }
}
