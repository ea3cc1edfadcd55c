//! Plays a drawing through all threads in bounded memory, with results in the drawing's order.
//!
//! The calling thread evaluates, or leaves that to a chunk's errand. Any thread may *map* a chunk, and one at a
//! time *folds* the mapped chunks in order, so the outcome does not depend on the number of threads.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::scene::{Drawing, Ending, Errand, Item, Sink, Weights};
use crate::source::{Diagnostic, Error, Result};

/// Consecutive items of a drawing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Chunk<'a> {
    pub index: usize,
    pub items: &'a [Item],
}

/// Maps each chunk into a reused `State`, and folds the states in order.
pub(super) fn play<'f, State: Default + Send>(
    drawing: &'f dyn Drawing,
    weights: &Weights,
    threads: usize,
    map: &(dyn Fn(Chunk<'_>, &mut State) + Sync),
    fold: &mut Fold<'f, State>,
) -> Result<Ending> {
    // Enough that no thread waits for a slot, and few enough to stay in the cache.
    let slots = if threads == 1 { 1 } else { 2 * threads + 6 };
    let board = Board {
        free: std::iter::repeat_with(Slot::default).take(slots).collect(),
        to_map: VecDeque::new(),
        to_fold: BTreeMap::new(),
        folded: 0,
        fold: Some(fold),
        closed: false,
        failure: None,
    };
    let line = Line { board: Mutex::new(board), changed: Condvar::new(), map };
    std::thread::scope(|scope| {
        let _closing = Closing(&line);
        let mut delivered = 0;
        let mut deliver = |items: &mut Vec<Item>, errand: Option<Errand<'f>>| {
            // Helpers start one by one, so a small scene pays for none. If one cannot start, the rest do its work.
            if (1..threads).contains(&delivered) {
                let help = || {
                    let _closing = Closing(&line);
                    drop(line.work_until(|board| board.closed));
                };
                drop(std::thread::Builder::new().spawn_scoped(scope, help));
            }
            let mut slot = line.work_until(|board| !board.free.is_empty())?.free.pop().unwrap_or_default();
            // One bulk copy is quicker than filling, item by item, a buffer that another core has cached.
            slot.items.append(items);
            let mut board = line.lock();
            (slot.index, slot.errand) = (delivered, errand);
            delivered += 1;
            board.to_map.push_back(slot);
            // Waking a thread costs as much as a small chunk, so it is done for several at once.
            let has_backlog = board.to_map.len() >= slots / 2;
            drop(board);
            if has_backlog {
                line.changed.notify_all();
            }
            Ok(())
        };
        let mut sink = Sink::new(weights, &mut deliver);
        let ending = drawing.play(&mut sink)?;
        sink.flush()?;
        line.changed.notify_all();
        drop(line.work_until(|board| board.folded == delivered)?);
        Ok(ending)
    })
}

type Fold<'a, State> = dyn FnMut(Chunk<'_>, &mut State) -> Result<()> + Send + 'a;

/// A chunk with the buffers that go round with it.
#[derive(Default)]
struct Slot<'f, State> {
    index: usize,
    items: Vec<Item>,
    errand: Option<Errand<'f>>,
    state: State,
}

/// Where every slot stands, unless a thread is working on it.
struct Board<'a, 'f, State> {
    free: Vec<Slot<'f, State>>,
    to_map: VecDeque<Slot<'f, State>>,
    to_fold: BTreeMap<usize, Slot<'f, State>>,
    folded: usize,
    /// Taken by the thread that is folding.
    fold: Option<&'a mut Fold<'f, State>>,
    closed: bool,
    failure: Option<Error>,
}

struct Line<'a, 'f, State> {
    board: Mutex<Board<'a, 'f, State>>,
    changed: Condvar,
    map: &'a (dyn Fn(Chunk<'_>, &mut State) + Sync),
}

impl<'a, 'f, State> Line<'a, 'f, State> {
    fn lock(&self) -> MutexGuard<'_, Board<'a, 'f, State>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Folds or maps whatever is ready until `done` holds, and gives the board in that state.
    fn work_until(&self, done: impl Fn(&Board<'a, 'f, State>) -> bool) -> Result<MutexGuard<'_, Board<'a, 'f, State>>> {
        let mut board = self.lock();
        loop {
            if let Some(failure) = &board.failure {
                return Err(failure.clone());
            }
            if done(&board) {
                return Ok(board);
            }
            let next = board.folded;
            if let Some(mut slot) = board.to_fold.remove(&next)
                && let Some(fold) = board.fold.take()
            {
                drop(board);
                let outcome = fold(Chunk { index: slot.index, items: &slot.items }, &mut slot.state);
                slot.items.clear();
                board = self.lock();
                board.failure = board.failure.take().or(outcome.err());
                board.fold = Some(fold);
                board.folded += 1;
                board.free.push(slot);
                self.changed.notify_all();
            } else if let Some(mut slot) = board.to_map.pop_front() {
                drop(board);
                let outcome = slot.errand.take().map_or(Ok(()), |errand| errand.run(&mut slot.items));
                let chunk = Chunk { index: slot.index, items: &slot.items };
                let outcome = outcome.map(|()| (self.map)(chunk, &mut slot.state));
                board = self.lock();
                board.failure = board.failure.take().or(outcome.err());
                board.to_fold.insert(slot.index, slot);
            } else {
                board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

/// Lets the other threads go when one leaves, however it does.
struct Closing<'l, 'a, 'f, State>(&'l Line<'a, 'f, State>);

impl<State> Drop for Closing<'_, '_, '_, State> {
    fn drop(&mut self) {
        let mut board = self.0.lock();
        board.closed = true;
        if std::thread::panicking() {
            board.failure.get_or_insert_with(|| Diagnostic::error("a thread stopped unexpectedly").into());
        }
        self.0.changed.notify_all();
    }
}
