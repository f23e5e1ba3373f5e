//! Finds and opens the library of NVIDIA's driver.

use super::devices::has_device_files;
use libloading::Library;
use std::path::Path;

pub(super) const LIBRARY: &str = if cfg!(windows) { "nvcuda.dll" } else { "libcuda.so.1" };
/// Google's Kubernetes Engine mounts the driver here, and leaves it to the image to search there.
const MOUNTED: &str = "/usr/local/nvidia/lib64";
/// The parts of the driver's PTX compiler, in the order in which they need each other.
const COMPILER: [&str; 2] = ["libnvidia-gpucomp.so", "libnvidia-ptxjitcompiler.so"];

/// The error says why it could not be loaded, and what to do.
pub(super) fn open() -> Result<Library, String> {
    open_or_from(LIBRARY, Path::new(MOUNTED)).map_err(|cause| explain(&cause, has_device_files()))
}

pub(super) fn is_missing() -> bool {
    open_or_from(LIBRARY, Path::new(MOUNTED)).is_err_and(|cause| says_missing(&cause))
}

fn says_missing(cause: &str) -> bool {
    cause.starts_with(LIBRARY) && cause.contains("No such file")
}

fn load(path: impl AsRef<Path>) -> Result<Library, String> {
    // SAFETY: the driver's initialisers are sound to run at any time.
    unsafe { Library::new(path.as_ref()) }.map_err(|error| error.to_string())
}

fn open_or_from(name: &str, folder: &Path) -> Result<Library, String> {
    match load(name) {
        Err(_) if folder.join(name).exists() => {
            // The driver opens its compiler by name alone, and then finds it only if it is loaded already.
            for part in COMPILER {
                let files = std::fs::read_dir(folder).into_iter().flatten().flatten();
                let own = files.filter(|file| file.file_name().to_string_lossy().starts_with(part));
                own.for_each(|file| std::mem::forget(load(file.path())));
            }
            load(folder.join(name))
        }
        loaded => loaded,
    }
}

/// `cause` is the loader's own message.
fn explain(cause: &str, has_gpu: bool) -> String {
    let remedy = match (says_missing(cause), has_gpu) {
        (true, false) => "install it to use a GPU",
        (true, true) => {
            "this machine has a GPU, so add the folder of that library to LD_LIBRARY_PATH, or give the \
             container the driver"
        }
        (false, _) => "mend that file, or put a sound one first in LD_LIBRARY_PATH",
    };
    format!("no NVIDIA driver could be loaded ({cause}); {remedy}")
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_driver_off_the_path_is_found_where_it_is_mounted() {
        let (folder, name) = (tempfile::tempdir().unwrap(), "libmounted.so.1");
        assert!(open_or_from(name, folder.path()).unwrap_err().contains("No such file"));
        let stand_in = std::env::current_exe().unwrap().with_file_name("libcuda.so");
        std::os::unix::fs::symlink(stand_in, folder.path().join(name)).unwrap();
        assert!(open_or_from(name, folder.path()).is_ok());
    }

    #[test]
    fn only_a_machine_with_no_gpu_is_told_to_install_the_driver() {
        let missing = "libcuda.so.1: cannot open shared object file: No such file or directory";
        let lacking = "libm.so.6: cannot open shared object file: No such file or directory";
        for (cause, has_gpu, remedy) in [
            (missing, false, "install"),
            (missing, true, "add the folder"),
            (lacking, false, "mend"),
        ] {
            let text = explain(cause, has_gpu);
            assert!(text.contains(cause) && text.contains(remedy), "{text}");
        }
    }
}
