//! Threads that stand by through a step, to share its sweeps.
//!
//! A sweep of a small grid takes a few microseconds, which is less than rayon needs to wake a thread. So for the length of
//! a step its threads watch a board, where the leading one posts each sweep in parts. The leader does any part that no helper
//! has claimed, so a helper that the system has put aside holds nothing up.
#![allow(unsafe_code)]

use std::cell::{Cell, UnsafeCell};
use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// The most threads in a crew.
pub(crate) const MOST_MEMBERS: usize = 64;

/// A waiting thread offers its core to others after this many looks.
const PATIENCE: u32 = 4000;

/// On cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

/// Does the part with a number, of so many.
type Job<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// What the leader writes.
struct Notice {
    /// How many jobs have been posted.
    posted: AtomicUsize,
    /// The last, and the number of its parts.
    job: UnsafeCell<(Job<'static>, usize)>,
    is_dismissed: AtomicBool,
}

struct Board {
    members: usize,
    notice: Apart<Notice>,
    /// For each member, the last job of which its part was claimed, and the last of which it has done that part.
    progress: [Apart<[AtomicUsize; 2]>; MOST_MEMBERS],
}

// SAFETY: the leader writes the job only while no part is open, and a helper reads it only while it holds a part.
unsafe impl Sync for Board {}

thread_local! {
    /// The board that this thread leads from, if any.
    static BOARD: Cell<*const Board> = const { Cell::new(std::ptr::null()) };
}

fn wait_until(is_over: impl Fn() -> bool) {
    let mut looks = 0_u32;
    while !is_over() {
        looks = looks.saturating_add(1);
        if looks < PATIENCE { std::hint::spin_loop() } else { std::thread::yield_now() }
    }
}

/// Runs a closure when dropped, in a panic too.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

impl Board {
    fn claim(&self, member: usize, job: usize) -> bool {
        self.progress[member].0[0].fetch_max(job, AcqRel) < job
    }

    /// Has rayon's idle threads take the places of some members.
    fn staff(&self, members: Range<usize>) {
        if members.len() > 1 {
            let middle = members.start.midpoint(members.end);
            rayon::join(|| self.staff(members.start..middle), || self.staff(middle..members.end));
            return;
        }
        let (Notice { posted, job, is_dismissed }, member, mut seen) = (&self.notice.0, members.start, 0);
        while !is_dismissed.load(Relaxed) {
            wait_until(|| posted.load(Relaxed) != seen || is_dismissed.load(Relaxed));
            seen = posted.load(Acquire);
            if self.claim(member, seen) {
                let _done = Finally(|| self.progress[member].0[1].store(seen, Release));
                // SAFETY: the leader waits for a claimed part before it lets the job go, or posts another.
                let (job, parts) = unsafe { *job.get() };
                if member < parts {
                    job(member, parts);
                }
            }
        }
    }

    fn lead(&self, parts: usize, job: Job) {
        let (notice, number) = (&self.notice.0, self.notice.0.posted.load(Relaxed) + 1);
        // SAFETY: every part of the last job is done. This one's lifetime is hidden, but `_all_done` outlasts its use.
        unsafe { *notice.job.get() = (std::mem::transmute::<Job, Job<'static>>(job), parts) };
        notice.posted.store(number, Release);
        let is_done = |member: usize| self.progress[member].0[1].load(Acquire) == number;
        let take = |member: usize| {
            let is_free = !is_done(member) && self.claim(member, number);
            is_free.then(|| self.progress[member].0[1].store(number, Relaxed)).is_some()
        };
        let _all_done = Finally(|| (1..self.members).for_each(|member| wait_until(|| is_done(member) || take(member))));
        job(0, parts);
        for member in 1..parts {
            // A claim is an expensive way to learn that a helper is at work.
            if self.progress[member].0[0].load(Relaxed) < number && take(member) {
                job(member, parts);
            }
        }
    }
}

/// Runs `work` with up to `threads` of rayon's current pool sharing its sweeps.
pub(crate) fn together<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    let members = if threads > 1 { threads.min(rayon::current_num_threads()).min(MOST_MEMBERS) } else { 1 };
    if members == 1 {
        return work();
    }
    let job: Job = &|_, _| ();
    let notice = Notice { posted: 0.into(), job: UnsafeCell::new((job, 0)), is_dismissed: false.into() };
    let board = Board { members, notice: Apart(notice), progress: std::array::from_fn(|_| Apart::default()) };
    let lead = || {
        let earlier = BOARD.replace(&board);
        let _dismissal = Finally(|| {
            BOARD.set(earlier);
            board.notice.0.is_dismissed.store(true, Relaxed);
        });
        work()
    };
    rayon::join(lead, || board.staff(1..members)).0
}

/// Does `job` in as many parts as this thread's crew has members, up to `most`.
pub(crate) fn share(most: usize, job: Job) {
    // SAFETY: `together` takes the pointer back before its board goes.
    match unsafe { BOARD.get().as_ref() } {
        Some(board) if most > 1 => board.lead(most.min(board.members), job),
        _ => job(0, 1),
    }
}

/// Whether this thread leads a crew.
pub(crate) fn is_led() -> bool {
    !BOARD.get().is_null()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_every_job_is_done_once_before_the_leader_goes_on() {
        for threads in [1, 2, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let rounds = || {
                for round in 0..5000 {
                    let (most, done) = (1 + round % 6, AtomicUsize::new(0));
                    share(most, &|part, _| _ = done.fetch_add(1 << (4 * part), Relaxed));
                    assert_eq!(done.into_inner(), 0x111111 >> (4 * (6 - most.min(threads))));
                }
            };
            pool.install(|| together(8, rounds));
        }
    }
}
