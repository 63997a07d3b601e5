//! How much memory there is, so that what cannot fit is refused before an allocation ends the process.

use super::files::Complaint;

/// Less than this is not worth asking the system about, bytes.
const SMALL: f64 = 2e6;

/// The first number after a label in one of Linux's files. Other systems have none.
fn number(path: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(path).ok().filter(|_| cfg!(target_os = "linux"))?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The least of what the machine has, what a container or a batch job may use, and what is `usable` of `ulimit -v`.
fn available(usable: impl Fn(f64) -> f64) -> f64 {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/"));
    let of_groups = group.ancestors().map(|group| number(&format!("/sys/fs/cgroup{}/memory.max", group.display()), ""));
    let others = [
        number("/proc/meminfo", "MemAvailable:").map(|kibibytes| 1024.0 * kibibytes),
        number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number("/proc/self/limits", "Max address space").map(usable),
    ];
    of_groups.chain(others).flatten().fold(f64::INFINITY, f64::min)
}

/// The bytes that are free for a run's fields.
pub(crate) fn for_fields() -> f64 {
    // Fields that a case never writes take addresses all the same, and so do threads.
    available(|addresses| 0.4 * addresses)
}

/// The two sizes, with enough digits to tell them apart.
pub(crate) fn shortage(needed: f64, available: f64) -> String {
    let shown = |digits: usize| [needed, available].map(|bytes| format!("{:.digits$}", bytes / 1e9));
    let least = 1 + usize::from(available < 1e9) + usize::from(available < 1e8);
    let [needed, available] = (least..9).map(shown).find(|[one, other]| one != other).unwrap_or_else(|| shown(9));
    format!("about {needed} GB of memory here, and {available} GB are available")
}

/// Refuses to go on with `what`, if that takes more bytes than are left.
pub(crate) fn check(what: &str, needed: f64, remedy: &str) -> Result<(), Complaint> {
    if needed < SMALL {
        return Ok(());
    }
    let taken = 1024.0 * number("/proc/self/status", "VmSize:").unwrap_or(0.0);
    let left = available(|addresses| (addresses - taken).max(0.0));
    if needed <= left {
        Ok(())
    } else {
        Err((format!("{what} needs {}", shortage(needed, left)), format!("{remedy}, or allow the run more memory")))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn two_sizes_never_read_alike() {
        assert_eq!(super::shortage(0.1234e9, 0.1229e9), "about 0.1234 GB of memory here, and 0.1229 GB are available");
        assert_eq!(super::shortage(52e9, 7.5e9), "about 52.0 GB of memory here, and 7.5 GB are available");
    }
}
