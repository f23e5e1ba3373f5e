//! Running the binary, and reading what it prints.

use serde_json::Value;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// girving/mandelbrot, 2026; good to 5e-11.
pub const AREA: f64 = 1.506_591_883_653;
/// R. Munafo, *Pixel Counting*; good to 3.35e-9.
pub const CENTROID: f64 = -0.286_768_420_48;

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The JSON of a run that must have succeeded.
    pub fn json(&self) -> Value {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Its rows, less their timings.
    pub fn counts(&self) -> Vec<Value> {
        let mut rows = self.json()["rows"].as_array().unwrap().clone();
        for row in &mut rows {
            row.as_object_mut().unwrap().retain(|name, _| !name.contains("second"));
        }
        rows
    }

    /// Requires the exit status, and an error of at most two lines that holds `words`.
    #[track_caller]
    pub fn fails(&self, code: i32, words: &str) {
        let error = &self.stderr[self.stderr.find("error:").expect(&self.stderr)..];
        assert_eq!(self.code, Some(code), "{error}");
        assert!(error.contains(words) && error.lines().count() <= 2, "{error}");
    }
}

/// The binary in `folder`, with no launcher's variables and no GPU to find.
pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mandelarea"));
    command.env_clear().env("CUDA_VISIBLE_DEVICES", "").current_dir(folder);
    command.args(arguments.split_whitespace());
    command
}

pub fn run(arguments: &str) -> Ran {
    Ran::of(&mut command(&std::env::temp_dir(), arguments))
}

pub fn json(arguments: &str) -> Value {
    run(&format!("{arguments} --format json")).json()
}

pub fn rows(arguments: &str) -> Vec<Value> {
    run(&format!("{arguments} --format json")).counts()
}

pub fn number(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"))
}

/// A working directory that is removed afterwards.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("área de prueba ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, arguments: &str) -> Command {
        command(self.0.path(), arguments)
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    pub fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --format json")).json()
    }

    pub fn rows(&self, arguments: &str) -> Vec<Value> {
        self.run(&format!("{arguments} --format json")).counts()
    }

    /// Under a limit of the shell's `ulimit`, such as `-f 1`. The arguments may redirect.
    pub fn run_limited(&self, limit: &str, arguments: &str) -> Ran {
        let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_mandelarea")]).current_dir(self.0.path());
        Ran::of(shell.env("CUDA_VISIBLE_DEVICES", ""))
    }

    /// The names in a folder within this one, in order.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries.map(|it| it.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn start(&self, arguments: &str) -> Running {
        let mut command = self.command(arguments);
        // Tests that run under `nohup` would otherwise hand down an ignored SIGHUP.
        let heed_hang_up = || {
            // SAFETY: the default action runs no code of this process.
            unsafe { libc::signal(libc::SIGHUP, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { command.pre_exec(heed_hang_up) };
        Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }
}

/// A process that is killed when this is dropped.
pub struct Running(pub Child);

impl Running {
    /// Sends a signal such as `STOP`.
    pub fn signal(&self, signal: &str) {
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", self.0.id())])
            .status()
            .unwrap();
    }

    /// Sends a signal such as `TERM`, and gives the exit status.
    pub fn stop(&mut self, signal: &str) -> Option<i32> {
        self.signal(signal);
        wait_until(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}
