//! Dispatching backward from the end, in working time, with no dates or pins.
//!
//! Forward dispatching leaves all its waste at the end, where too few lots remain to keep a crew
//! busy. Going backward moves that work forward in the list. Valls, Ballestín and Quintanilla (2005)
//! call a pass each way *justification*.

use super::dispatcher::{Direction, Dispatcher};
use crate::{
    model::{calendars::Window, *},
    search::{
        decoding::{Decoder, DecoderState, ModeData, Shop},
        sequence::{Sequence, sort_keeping_precedence},
        setup_times::SetupState,
    },
};

/// Times count backward from the end.
struct Backward<'a> {
    shop: &'a Shop<'a>,
    /// By machine: when it is free, and what the operation that it runs from then on needs.
    machines: Vec<(Ticks, Option<SetupState>)>,
    /// Only its resources are used.
    state: DecoderState,
    /// By lot and by job: the end of its work so far.
    lots: Vec<Ticks>,
    jobs: Vec<Ticks>,
    /// The operations' ends, in the order in which they were appended.
    ends: Vec<Ticks>,
}

/// Sorts the decoder's current `sequence` by the ends of its operations.
pub fn by_end(decoder: &Decoder, sequence: &[ModeId]) -> Sequence {
    let end = |mode: ModeId| decoder.current.timings[decoder.shop.modes[mode].operation].end;
    sort_keeping_precedence(
        decoder.shop.problem,
        sequence.iter().map(|&it| (end(it), it)).collect(),
    )
}

/// Dispatches `list` from its last operation to its first. Returns it in the order of the starts.
pub fn dispatch(dispatcher: &mut Dispatcher, mut list: Sequence) -> Sequence {
    let (shop, problem) = (dispatcher.shop, dispatcher.shop.problem);
    let mut backward = Backward {
        shop,
        machines: vec![(0, None); problem.machines.len()],
        state: DecoderState::at_now(shop),
        lots: vec![0; problem.lots.len()],
        jobs: vec![0; problem.jobs.len()],
        ends: Vec::with_capacity(list.len()),
    };
    list.reverse();
    dispatcher.dispatch(&mut list, &mut backward);
    let starts = backward.ends.into_iter().map(|end| -end);
    sort_keeping_precedence(problem, starts.zip(list).rev().collect())
}

impl Backward<'_> {
    /// When an operation's lot lets it begin, which forward in time is the operation's end.
    fn lot_ready(&self, data: &ModeData) -> Ticks {
        let mut ready = self.lots[data.lot];
        if data.is_last {
            let successors = self.shop.problem.jobs[data.job].successors.iter();
            ready = successors.map(|&job| self.jobs[job]).fold(ready, Ticks::max);
        }
        data.delay.ready_after(ready)
    }
}

impl Direction for Backward<'_> {
    fn jobs_before(job: &Job) -> &[JobId] {
        &job.successors
    }

    #[inline]
    fn ready_times(&mut self, data: &ModeData) -> (Ticks, Ticks) {
        let (shop, (free, next)) = (self.shop, self.machines[data.machine]);
        let setup = next.map_or(0, |to| shop.setups.between(data.machine, data.setup_state, to));
        let ready = self.lot_ready(data).max(free + setup);
        (ready, shop.units_free_from(data, &self.state.resources))
    }

    #[inline]
    fn append(&mut self, mode: ModeId) {
        let (shop, data) = (self.shop, &self.shop.modes[mode]);
        let mut end = self.lot_ready(data);
        if data.duration > 0 {
            let (ready, has_resources) = self.ready_times(data);
            let from = ready.max(has_resources);
            end = from + data.duration;
            if data.occupies_machine {
                self.machines[data.machine] = (end, Some(data.setup_state));
            }
            for demand in shop.unit_demands(data) {
                let window = Window { start: from, end };
                shop.pools[demand.resource].take_units(
                    &mut self.state.resources,
                    demand.amount,
                    window,
                );
            }
        }
        self.lots[data.lot] = end;
        self.jobs[data.job] = end.max(self.jobs[data.job]);
        self.ends.push(end);
    }
}
