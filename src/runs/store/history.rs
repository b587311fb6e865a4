//! A run's history: the progress of each generation.
//!
//! Each save appends a row that holds a chunk of generations. Older chunks are merged and
//! downsampled, which bounds the size of the history. Recent chunks are not merged, so a watcher
//! that keeps up sees every generation, unless one save has more than [`MAX_SAMPLES`] of them.

use prost::Message;

use super::{Store, Transaction, decode};
use crate::{database::sql, error::Result, proto::Progress};

/// The maximum number of generations in one chunk, and in the result of one read.
const MAX_SAMPLES: usize = 500;
/// When a run has more chunks than this, all but the recent ones are merged into one chunk.
const MAX_CHUNKS: usize = 10;
const RECENT_CHUNKS_KEPT: usize = 4;

#[derive(Message)]
struct HistoryChunk {
    #[prost(message, repeated, tag = "1")]
    generations: Vec<Progress>,
}

/// Reduces the list to at most [`MAX_SAMPLES`]: the last generation and an evenly spaced sample
/// of the others. The stride is a power of two, so the spacing stays even when the result is
/// extended and downsampled again.
pub fn downsample(mut generations: Vec<Progress>) -> Vec<Progress> {
    let (Some(first), Some(last)) = (generations.first(), generations.last()) else {
        return generations;
    };
    let (first, last) = (first.generation(), last.generation());
    if generations.len() > MAX_SAMPLES {
        // Subtracting 2 leaves room for a partial stride at the start, and for the last generation.
        let stride = (last - first).div_ceil(MAX_SAMPLES as u32 - 2).next_power_of_two();
        let newest = generations.pop();
        generations.dedup_by_key(|progress| progress.generation() / stride);
        generations.extend(newest);
    }
    generations
}

fn decode_chunks(chunks: &[Vec<u8>]) -> Result<Vec<Progress>> {
    // Decoding concatenated protobuf messages concatenates their repeated fields.
    Ok(decode::<HistoryChunk>(&chunks.concat())?.generations)
}

impl Store {
    /// Returns at most [`MAX_SAMPLES`] of the generations later than `after`. With `None`, the
    /// sample covers the whole history.
    pub async fn history(&self, run_id: &str, after: Option<u32>) -> Result<Vec<Progress>> {
        let select =
            sql("SELECT generations FROM history WHERE run_id = $1 AND last_generation > $2 \
             ORDER BY last_generation");
        let select = select.bind(run_id).bind(after.map_or(-1, i64::from));
        let chunks = self.database.read_column(select).await?;
        let mut generations = decode_chunks(&chunks)?;
        generations.retain(|progress| progress.generation > after);
        Ok(downsample(generations))
    }
}

impl Transaction {
    /// Every item of `generations` must be later than the last stored generation.
    pub async fn append_history(&mut self, run_id: &str, generations: Vec<Progress>) -> Result<()> {
        self.insert_history_chunk(run_id, generations).await?;
        let select = sql(
            "SELECT last_generation FROM history WHERE run_id = $1 ORDER BY last_generation DESC",
        );
        let chunk_ends: Vec<i64> = self.0.read_column(select.bind(run_id)).await?;
        if chunk_ends.len() <= MAX_CHUNKS {
            return Ok(());
        }
        let delete = sql(
            "DELETE FROM history WHERE run_id = $1 AND last_generation <= $2 RETURNING generations",
        );
        let delete = delete.bind(run_id).bind(chunk_ends[RECENT_CHUNKS_KEPT]);
        let old_chunks = self.0.read_column(delete).await?;
        let mut merged = decode_chunks(&old_chunks)?;
        merged.sort_by_key(|progress| progress.generation);
        self.insert_history_chunk(run_id, merged).await
    }

    async fn insert_history_chunk(
        &mut self,
        run_id: &str,
        generations: Vec<Progress>,
    ) -> Result<()> {
        let Some(last) = generations.last().map(Progress::generation) else { return Ok(()) };
        let chunk = HistoryChunk { generations: downsample(generations) }.encode_to_vec();
        let insert =
            sql("INSERT INTO history (run_id, last_generation, generations) VALUES ($1, $2, $3)");
        self.0.run(insert.bind(run_id).bind(i64::from(last)).bind(&chunk)).await?;
        Ok(())
    }
}

#[test]
fn history_stays_bounded_and_evenly_spaced_when_downsampled_repeatedly() {
    let mut history = Vec::new();
    for round in 0..300 {
        let generations = (round * 337..(round + 1) * 337).map(Some);
        history.extend(generations.map(|generation| Progress { generation, ..Default::default() }));
        history = downsample(history);
        assert!(history.len() <= MAX_SAMPLES);
    }
    let numbers: Vec<u32> = history.iter().map(Progress::generation).collect();
    assert_eq!((numbers[0], numbers[numbers.len() - 1]), (0, 300 * 337 - 1));
    assert!(numbers.windows(2).all(|pair| (1..=512).contains(&(pair[1] - pair[0]))));
}
