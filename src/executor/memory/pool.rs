//! A pool of memory, from which work reserves bytes.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use opentelemetry::KeyValue;
use tokio::{sync::watch, time::timeout};

use crate::{
    error::{Error, Result},
    telemetry::metrics::METRICS,
};

const MAX_WAIT: Duration = Duration::from_secs(60);
const RETRY_AFTER: Duration = Duration::from_secs(10);

/// An eighth of a pool is kept for small reservations, so that large ones cannot crowd them out.
#[derive(Clone)]
pub struct MemoryPool {
    small: Arc<Partition>,
    large: Arc<Partition>,
    max_wait: Duration,
}

struct Partition {
    usage: watch::Sender<Usage>,
    label: [KeyValue; 1],
}

#[derive(Default)]
struct Usage {
    capacity: usize,
    reserved: usize,
    waiting: usize,
}

/// Gives its bytes back when dropped.
pub struct Reservation {
    partition: Arc<Partition>,
    bytes: AtomicUsize,
}

impl MemoryPool {
    pub(super) fn new(name: &'static str) -> Self {
        let label = [KeyValue::new("pool", name)];
        METRICS.memory_reserved.add(0, &label);
        METRICS.memory_refused.add(0, &label);
        let partition = || Arc::new(Partition { usage: Default::default(), label: label.clone() });
        Self { small: partition(), large: partition(), max_wait: MAX_WAIT }
    }

    /// The same pool, for a caller that can wait no longer than this.
    pub fn with_max_wait(&self, max_wait: Duration) -> Self {
        Self { max_wait: max_wait.min(MAX_WAIT), ..self.clone() }
    }

    pub(super) fn set_capacity(&self, capacity: usize) {
        METRICS.memory_capacity.record(capacity as u64, &self.large.label);
        self.small.usage.send_modify(|usage| usage.capacity = capacity / 8);
        self.large.usage.send_modify(|usage| usage.capacity = capacity - capacity / 8);
    }

    /// Work that needs more than the whole pool gets it once no other large work is left.
    pub fn try_reserve(&self, bytes: usize) -> Option<Reservation> {
        let reservation = self.empty_reservation(bytes);
        reservation.try_resize(bytes).then_some(reservation)
    }

    /// Waits for the bytes, and fails if that takes too long. Whatever fits goes first.
    pub async fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let reservation = self.empty_reservation(bytes);
        let partition = reservation.partition.clone();
        let mut changes = partition.usage.subscribe();
        let mut waiter = None;
        let wait = async {
            while !reservation.try_resize(bytes) {
                waiter.get_or_insert_with(|| Waiter::new(&partition));
                _ = changes.changed().await;
            }
        };
        match timeout(self.max_wait, wait).await {
            Ok(()) => Ok(reservation),
            Err(_) => Err(reservation.refusal()),
        }
    }

    /// Counts bytes that are already in use, even beyond the capacity.
    pub fn charge(&self, bytes: usize) -> Reservation {
        let reservation = self.empty_reservation(bytes);
        reservation.resize(bytes);
        reservation
    }

    /// True if so few bytes never compete with large reservations.
    pub fn is_small(&self, bytes: usize) -> bool {
        bytes <= self.small.usage.borrow().capacity / 8
    }

    fn empty_reservation(&self, bytes: usize) -> Reservation {
        let partition = if self.is_small(bytes) { &self.small } else { &self.large };
        Reservation { partition: partition.clone(), bytes: 0.into() }
    }
}

impl Reservation {
    /// Returns false, and changes nothing, if the pool has no room.
    pub fn try_resize(&self, bytes: usize) -> bool {
        self.resize_if(bytes, |others, capacity| others == 0 || others + bytes <= capacity)
    }

    pub fn resize(&self, bytes: usize) {
        self.resize_if(bytes, |_, _| true);
    }

    /// Whether other work is waiting for this memory, or the pool is over its capacity.
    pub fn is_wanted(&self) -> bool {
        self.is_wanted_at(&self.partition.usage.borrow())
    }

    /// Waits until [`Self::is_wanted`].
    pub async fn wanted(&self) {
        _ = self.partition.usage.subscribe().wait_for(|usage| self.is_wanted_at(usage)).await;
    }

    /// Counts a call that ends for lack of this pool's memory, and returns its error.
    pub fn refusal(&self) -> Error {
        METRICS.memory_refused.add(1, &self.partition.label);
        Error::OutOfMemory { retry_after: RETRY_AFTER }
    }

    fn is_wanted_at(&self, usage: &Usage) -> bool {
        let is_alone = usage.reserved == self.bytes.load(Relaxed);
        usage.waiting > 0 || (usage.reserved > usage.capacity && !is_alone)
    }

    /// `fits` gets the bytes of all other reservations, and the capacity. Shrinking always succeeds.
    fn resize_if(&self, bytes: usize, fits: impl FnOnce(usize, usize) -> bool) -> bool {
        self.partition.usage.send_if_modified(|usage| {
            let held = self.bytes.load(Relaxed);
            let others = usage.reserved - held;
            let is_allowed = bytes <= held || fits(others, usage.capacity);
            if is_allowed {
                usage.reserved = others + bytes;
                self.bytes.store(bytes, Relaxed);
                METRICS.memory_reserved.add(bytes as i64 - held as i64, &self.partition.label);
            }
            is_allowed
        })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.resize(0);
    }
}

/// Counts as waiting until it is dropped.
struct Waiter<'a>(&'a Partition);

impl<'a> Waiter<'a> {
    fn new(partition: &'a Partition) -> Self {
        partition.usage.send_modify(|usage| usage.waiting += 1);
        Self(partition)
    }
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        self.0.usage.send_modify(|usage| usage.waiting -= 1);
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;

    use futures_util::FutureExt;

    use super::*;

    fn pool_of(capacity: usize) -> MemoryPool {
        let pool = MemoryPool::new("test");
        pool.set_capacity(capacity);
        pool
    }

    #[test]
    fn large_work_takes_turns_and_leaves_room_for_small_work() {
        let pool = pool_of(6400);
        let oversized = pool.try_reserve(9000).unwrap();
        assert!(pool.try_reserve(101).is_none() && !oversized.is_wanted());
        let small: Vec<_> = std::iter::from_fn(|| pool.try_reserve(100)).collect();
        assert_eq!(small.len(), 8);

        oversized.resize(5000);
        let other = pool.try_reserve(600).unwrap();
        assert!(!other.try_resize(601));
        let _overdraft = pool.charge(200);
        assert!(other.is_wanted() && !small[0].is_wanted());
    }

    #[tokio::test]
    async fn a_waiter_makes_the_memory_wanted_until_it_gets_it() {
        let pool = pool_of(6400);
        let first = pool.reserve(4000).await.unwrap();
        let mut second = pin!(pool.reserve(4000));
        assert!(second.as_mut().now_or_never().is_none());
        first.wanted().await;
        drop(first);
        assert!(!second.await.unwrap().is_wanted());
    }
}
