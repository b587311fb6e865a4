//! Finds out how much memory this process may use.

use std::{fs, path::Path};

/// For a system that has none of Linux's files.
const FALLBACK_BYTES: usize = 4 << 30;

/// The least of the machine's memory, the limits of the process's cgroups, and its own limits.
pub fn process_limit() -> usize {
    let machine = number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10);
    let own = ["Max address space", "Max data size"];
    let own = own.into_iter().filter_map(|name| number_after("/proc/self/limits", name));
    machine.into_iter().chain(own).chain(cgroup_limits()).min().unwrap_or(FALLBACK_BYTES)
}

/// The limits of the process's own cgroup and of those above it, in versions 2 and 1.
fn cgroup_limits() -> Vec<usize> {
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let groups = memberships.lines().filter_map(|line| line.splitn(3, ':').nth(2));
    let files = groups.flat_map(|group| Path::new(group).ancestors()).flat_map(|group| {
        let group = group.display();
        [
            format!("/sys/fs/cgroup{group}/memory.max"),
            format!("/sys/fs/cgroup/memory{group}/memory.limit_in_bytes"),
        ]
    });
    files.filter_map(|file| number_after(&file, "")).collect()
}

/// `None` for a missing file, and for a word such as "max" or "unlimited".
fn number_after(file: &str, label: &str) -> Option<usize> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
