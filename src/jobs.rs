//! Running several simulations side by side, which uses the cores better than sharing out the sweeps of each.

use std::sync::Mutex;

/// The results of `work` on each item, in their order. Items are started in that order, too.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let cores = rayon::current_num_threads();
    let workers = cores.min(items.len()).max(1);
    let queue = Mutex::new(items.iter().enumerate());
    let take = || queue.lock().ok()?.next();
    let drain = || std::iter::from_fn(take).map(|(index, item)| (index, work(item))).collect::<Vec<_>>();
    let worker = || {
        rayon::ThreadPoolBuilder::new()
            .num_threads(cores / workers)
            .build()
            .map_or_else(|_| drain(), |pool| pool.install(drain))
    };
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
        handles
            .into_iter()
            .flat_map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
