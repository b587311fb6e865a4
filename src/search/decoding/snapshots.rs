//! The decoder's states along a sequence, so that a pass can begin in the middle of it.

use super::{Decoder, DecoderState};
use crate::model::ModeId;

/// The operations between two snapshots, unless there are more machines than that.
const MIN_INTERVAL: usize = 16;

pub struct Snapshots {
    /// The position of the first one in the whole sequence. Other positions count from there.
    offset: usize,
    states: Vec<DecoderState>,
    interval: usize,
    /// The one from which passes begin.
    chosen: usize,
}

impl Snapshots {
    pub fn new(offset: usize, first: &DecoderState) -> Self {
        let interval = MIN_INTERVAL.max(first.machines.len());
        Self { offset, states: vec![first.clone()], interval, chosen: 0 }
    }

    /// Makes passes begin at the last snapshot at or before this position, and returns the
    /// snapshot's position.
    pub fn begin_before(&mut self, position: usize) -> usize {
        self.chosen = position / self.interval;
        self.chosen * self.interval
    }

    /// The state in which passes begin.
    pub fn first_state(&self) -> &DecoderState {
        &self.states[self.chosen]
    }

    /// Begins a pass.
    pub fn rewind(&self, decoder: &mut Decoder) {
        decoder.rewind(self.first_position(), self.first_state());
    }

    /// Makes `sequence` the current sequence from where passes begin.
    pub fn commit(&mut self, decoder: &mut Decoder, sequence: &[ModeId]) {
        self.rewind(decoder);
        let (blocks, mut positions) = (sequence.chunks(self.interval), self.first_position()..);
        let needed = self.states.len().max(self.chosen + blocks.len());
        self.states.resize_with(needed, || decoder.state.clone());
        for (block, state) in blocks.zip(&mut self.states[self.chosen..]) {
            state.copy_from(&decoder.state);
            for (&mode, position) in block.iter().zip(&mut positions) {
                decoder.record(position, mode);
            }
        }
    }

    fn first_position(&self) -> usize {
        self.offset + self.chosen * self.interval
    }
}
