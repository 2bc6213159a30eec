//! How much memory the process has, and may have. Only Linux tells; elsewhere there is no guard.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The labels of a use in `/proc/self/status`, and of its limit in `/proc/self/limits`: `ulimit -v` and `ulimit -d`.
const RESERVATIONS: [[&str; 2]; 2] = [["VmSize:", "Max address space"], ["VmData:", "Max data size"]];

/// The address space that the C library takes at once when a thread needs more.
const ARENA: usize = 128 << 20;

/// The guard of one call. The call may take a share of what was free when the guard first looked, so that its host
/// keeps the rest, and so that a table which doubles still fits.
#[derive(Default)]
pub struct Memory {
    /// The bytes up to which each use may grow.
    ceilings: OnceLock<Vec<(&'static str, usize)>>,
}

impl Memory {
    /// Whether the call has taken its share.
    pub fn is_spent(&self) -> bool {
        let status = read_to_string("/proc/self/status").unwrap_or_default();
        let ceilings = self.ceilings.get_or_init(|| {
            let used = |label| kibibytes(&status, label);
            let half = |free: usize| (free.saturating_sub(ARENA) / 2).max(free / 8);
            let reserved =
                |(label, limit): (_, usize)| Some((label, used(label)? + half(limit.saturating_sub(used(label)?))));
            let resident =
                used("VmRSS:").zip(available(Path::new("/"))).map(|(used, free)| ("VmRSS:", used + free / 4 * 3));
            reservations().into_iter().filter_map(reserved).chain(resident).collect()
        });
        ceilings.iter().any(|&(label, ceiling)| kibibytes(&status, label).is_some_and(|used| used > ceiling))
    }
}

/// The bytes that `ulimit` grants, and those of them that are not in use.
pub struct AddressSpace {
    pub whole: usize,
    pub left: usize,
}

/// `None` if there is no limit.
pub fn address_space() -> Option<AddressSpace> {
    let used = |label| kibibytes(&read_to_string("/proc/self/status").ok()?, label);
    let space = |(label, whole): (_, usize)| Some(AddressSpace { whole, left: whole.saturating_sub(used(label)?) });
    reservations().into_iter().filter_map(space).min_by_key(|space| space.left)
}

fn reservations() -> Vec<(&'static str, usize)> {
    let limits = read_to_string("/proc/self/limits").unwrap_or_default();
    RESERVATIONS.into_iter().filter_map(|[used, limit]| Some((used, number(&limits, limit)?))).collect()
}

/// The number after `label`. There is none in `max` or `unlimited`.
fn number(text: &str, label: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn kibibytes(text: &str, label: &str) -> Option<usize> {
    number(text, label)?.checked_mul(1024)
}

/// What a version of control groups calls the limit, the use, and the file pages on its two lists, which the kernel
/// can take back.
struct Labels {
    limit: &'static str,
    usage: &'static str,
    cache: [&'static str; 2],
}

const VERSION_1: Labels = Labels {
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_inactive_file ", "total_active_file "],
};
const VERSION_2: Labels =
    Labels { limit: "memory.max", usage: "memory.current", cache: ["inactive_file ", "active_file "] };

/// The least of what is left to the machine, to the process's control group, and to the groups around that. What other
/// processes hold is not left, but a cache of files is.
fn available(root: &Path) -> Option<usize> {
    let read = |path: &Path| read_to_string(root.join(path)).unwrap_or_default();
    let [machine, groups, mounts] =
        ["proc/meminfo", "proc/self/cgroup", "proc/self/mountinfo"].map(Path::new).map(read);
    let left_in = |folder: &Path, labels: &Labels| {
        let [limit, usage, statistics] =
            [labels.limit, labels.usage, "memory.stat"].map(|file| read(&folder.join(file)));
        let cache = labels.cache.iter().filter_map(|label| number(&statistics, label)).sum();
        Some(number(&limit, "")?.saturating_sub(number(&usage, "").unwrap_or(0).saturating_sub(cache)))
    };
    let groups = mounts.lines().filter_map(|mount| group_folders(mount, &groups));
    let in_groups =
        groups.flat_map(|(folders, labels)| folders.into_iter().filter_map(move |folder| left_in(&folder, labels)));
    in_groups.chain(kibibytes(&machine, "MemAvailable:").or_else(|| kibibytes(&machine, "MemTotal:"))).min()
}

/// The folders of the groups that hold this process, if the line of `mountinfo` is that of control groups for memory.
///
/// ```text
/// 36 32 0:33 /docker/c0 /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory     a mount, which shows /docker/c0
/// 4:memory:/docker/c0/job                                                      a group of version 1
/// 0::/user.slice/job                                                           a group of version 2
/// ```
fn group_folders(mount: &str, groups: &str) -> Option<(Vec<PathBuf>, &'static Labels)> {
    let (places, kind) = mount.split_once(" - ")?;
    let (controller, labels) = match kind.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => ("", &VERSION_2),
        ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => ("memory", &VERSION_1),
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        controllers.split(',').any(|own| own == controller).then_some(Path::new(group))
    })?;
    let mut places = places.split(' ').skip(3).map(|place| place.replace("\\040", " "));
    let (shown, folder) = (places.next()?, places.next()?);
    let inside = group.strip_prefix(shown).unwrap_or(Path::new(""));
    Some((inside.ancestors().map(|group| Path::new(folder.trim_start_matches('/')).join(group)).collect(), labels))
}

#[cfg(test)]
mod tests {
    use super::available;

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        let own = [
            ("proc/meminfo", "MemTotal:  64 kB\nMemAvailable:  8 kB"),
            ("proc/self/cgroup", groups),
            ("proc/self/mountinfo", mounts),
        ];
        for (path, text) in own.iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        }
        available(root.path())
    }

    #[test]
    fn the_least_limit_of_the_nested_groups_counts() {
        let mount = "42 32 0:39 / /cg rw shared:4 - cgroup2 cgroup2 rw";
        let files = [("cg/a/memory.max", "3000"), ("cg/a/b/memory.max", "max"), ("cg/other/memory.max", "10")];
        assert_eq!(limit("0::/a/b", mount, &files), Some(3000));
        assert_eq!(limit("0::/", mount, &files), Some(8192));
        assert_eq!(limit("0::/", mount, &[("cg/memory.max", "2000")]), Some(2000));
    }

    #[test]
    fn what_others_in_a_group_hold_is_not_available_but_their_cache_is() {
        let statistics = "anon 4500\nfile 1500\ninactive_file 700\nactive_file 300";
        let files = [("cg/memory.max", "7000"), ("cg/memory.current", "6000"), ("cg/memory.stat", statistics)];
        assert_eq!(limit("0::/", "42 32 0:39 / /cg rw - cgroup2 cgroup2 rw", &files), Some(2000));
        let statistics = "inactive_file 1\ntotal_inactive_file 500\ntotal_active_file 0";
        let files =
            [("m/memory.limit_in_bytes", "7000"), ("m/memory.usage_in_bytes", "6000"), ("m/memory.stat", statistics)];
        assert_eq!(limit("4:memory:/", "36 32 0:33 / /m rw - cgroup cgroup rw,memory", &files), Some(1500));
    }

    #[test]
    fn version_1_is_followed_into_a_container() {
        let mounts =
            "35 32 0:32 / /cpu rw - cgroup cgroup rw,cpu\n36 32 0:33 /docker/c0 /mem rw - cgroup cgroup rw,memory";
        let groups = "5:cpu:/\n4:hugetlb,memory:/docker/c0/job\n0::/";
        let unlimited = ("mem/memory.limit_in_bytes", "9223372036854771712");
        assert_eq!(limit(groups, mounts, &[unlimited, ("mem/job/memory.limit_in_bytes", "4096")]), Some(4096));
        assert_eq!(limit(groups, mounts, &[unlimited, ("cpu/memory.limit_in_bytes", "1")]), Some(8192));
    }
}
