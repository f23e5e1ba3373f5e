//! How much memory this process can have. A failed allocation aborts a Rust program, and the
//! kernel kills one that is granted more than there is, so large needs are checked beforehand.

use std::path::Path;

/// Whether `bytes` more can be had, as far as the system will tell.
pub(crate) fn can_have(bytes: u64) -> bool {
    can_reserve(bytes) && room(Path::new("/")).is_none_or(|room| bytes <= room)
}

/// Reserving touches no page. It fails under `ulimit -v`, and where there is no overcommitment.
pub(crate) fn can_reserve(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted =
        usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(probe);
    is_granted
}

/// The least of Linux's free memory with its swap, and what is left in each of this process's control
/// groups, which is how containers and Slurm set their limits. Files in the cache give way, and count as free.
fn room(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let info = read(Path::new("proc/meminfo"));
    let field = |name: &str| -> Option<u64> {
        let kibibytes =
            info.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"))?;
        Some(kibibytes.trim().parse::<u64>().ok()? * 1024)
    };
    let mut limits =
        vec![field("MemAvailable:").map(|free| free + field("SwapFree:").unwrap_or(0))];
    for line in read(Path::new("proc/self/cgroup")).lines() {
        let (mount, [most, used, prefix], group) = match line.splitn(3, ':').collect::<Vec<_>>()[..]
        {
            [_, "", group] => ("sys/fs/cgroup", ["memory.max", "memory.current", ""], group),
            [_, "memory", group] => (
                "sys/fs/cgroup/memory",
                ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_"],
                group,
            ),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let read = |file| read(&Path::new(mount).join(group).join(file));
            let ([most, used], stat) =
                ([most, used].map(|it| read(it).trim().parse::<u64>().ok()), read("memory.stat"));
            let cached = |line: &str| match line.strip_prefix(prefix)?.split_once(' ')? {
                ("active_file" | "inactive_file", bytes) => bytes.parse::<u64>().ok(),
                _ => None,
            };
            let held = used.unwrap_or(0).saturating_sub(stat.lines().filter_map(cached).sum());
            limits.push(most.map(|most| most.saturating_sub(held)));
        }
    }
    limits.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_above_this_process_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        assert_eq!(room(root.path()), None);
        write("proc/meminfo", "MemAvailable:   7 kB\nSwapFree: 1 kB\n");
        assert_eq!(room(root.path()), Some(8192));
        write("proc/self/cgroup", "0::/job/step\n");
        write("sys/fs/cgroup/job/step/memory.max", "max\n");
        write("sys/fs/cgroup/job/memory.max", "5000\n");
        assert_eq!(room(root.path()), Some(5000));
        write("sys/fs/cgroup/job/memory.current", "4500\n");
        write(
            "sys/fs/cgroup/job/memory.stat",
            "anon 3000\nfile 1500\nactive_file 400\ninactive_file 600\n",
        );
        assert_eq!(room(root.path()), Some(1500));
        write("proc/self/cgroup", "4:memory:/\n");
        write("sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n");
        write("sys/fs/cgroup/memory/memory.usage_in_bytes", "800\n");
        write("sys/fs/cgroup/memory/memory.stat", "inactive_file 7\ntotal_inactive_file 50\n");
        assert_eq!(room(root.path()), Some(150));
        assert!(can_have(1 << 10) && !can_have(1 << 62));
    }
}
