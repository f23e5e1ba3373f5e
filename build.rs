//! Embeds the checked-in PTX. With `MANDELAREA_REBUILD_PTX=1` it compiles the kernels afresh.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

const CHECKED_IN: &str = "gpu-kernels/ptx";
const REBUILD: &str = "MANDELAREA_REBUILD_PTX";

fn main() {
    let embedded = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    println!("cargo::rerun-if-env-changed={REBUILD}");
    if env::var_os(REBUILD).is_some_and(|value| value == "1") {
        println!("cargo::rerun-if-changed=gpu-kernels/src");
        let status = Command::new("scripts/build-ptx").arg(&embedded).status();
        assert!(status.is_ok_and(|status| status.success()), "scripts/build-ptx failed");
    } else {
        println!("cargo::rerun-if-changed={CHECKED_IN}");
        for file in fs::read_dir(CHECKED_IN).expect("the PTX is checked in").flatten() {
            fs::copy(file.path(), embedded.join(file.file_name())).expect("the PTX is readable");
        }
    }
}
