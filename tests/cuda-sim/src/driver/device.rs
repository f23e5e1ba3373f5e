//! One device and its primary context. Times are in seconds of the modelled clock.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Write;
use std::sync::Arc;

use super::settings::{Onset, Settings};
use super::stream::{Copied, State, Stream, Submitted, Task};
use super::{Failure, LAUNCH_FAILED, LAUNCH_TIMEOUT, OUT_OF_MEMORY, Outcome};
use crate::machine::{Launch, Memory, Processor};
use crate::profile::delay;
use crate::ptx::{Program, parse};

/// The bit of the significand that a lying device gets wrong.
const WRONG_BIT: u64 = 1 << 40;
/// A launch is ended after this long, as a display driver would end it.
const WATCHDOG: f64 = 2.0;
const HANDLE_STEP: u64 = 1 << 12;
const FOREIGN: &str = "a handle is used outside its context, or after its end";

pub struct Device {
    pub settings: Settings,
    /// How often the context is retained.
    pub users: usize,
    memory: Memory,
    processor: Processor,
    /// Page-locked host buffers, by address.
    pinned: BTreeMap<usize, Vec<u8>>,
    streams: BTreeMap<u64, Stream>,
    /// A function's handle is its module's plus one plus the kernel's index.
    modules: BTreeMap<u64, Arc<Program>>,
    last_handle: u64,
    launches: u64,
    /// The stream of the first launch, and the launches on all others.
    first_stream: Option<u64>,
    later_launches: u64,
    /// A failed launch spoils the context for good: every stream reports it from then on.
    sticky_error: Option<Failure>,
}

impl Device {
    pub fn new(ordinal: usize, settings: Settings) -> Self {
        Self {
            processor: Processor::new(settings.profile, settings.multiprocessors),
            settings,
            users: 0,
            memory: Memory::new(ordinal),
            pinned: BTreeMap::new(),
            streams: BTreeMap::new(),
            modules: BTreeMap::new(),
            last_handle: (ordinal as u64 + 1) << 40,
            launches: 0,
            first_stream: None,
            later_launches: 0,
            sticky_error: None,
        }
    }

    fn new_handle(&mut self) -> u64 {
        self.last_handle += HANDLE_STEP;
        self.last_handle
    }

    fn alive(&self) -> Outcome {
        self.sticky_error.clone().map_or(Ok(()), Err)
    }

    pub fn allocate(&mut self, size: usize) -> Outcome<u64> {
        self.alive()?;
        if size > self.settings.memory - self.memory.used() {
            Err(OUT_OF_MEMORY)
        } else {
            Ok(self.memory.allocate(size))
        }
    }

    pub fn free(&mut self, address: u64) -> Outcome {
        let in_use = |region| self.streams.values().any(|stream| stream.regions.contains(&region));
        if self.alive().is_ok() && self.memory.region(address).is_some_and(in_use) {
            return Err("memory is freed while a stream still uses it".into());
        }
        Ok(self.memory.free(address)?)
    }

    pub fn pin(&mut self, size: usize) -> *mut u8 {
        // The system allocator aligns to 16 bytes, which is enough for the program's records.
        let mut buffer = vec![0xa5; size];
        let pointer = buffer.as_mut_ptr();
        self.pinned.insert(pointer.expose_provenance(), buffer);
        pointer
    }

    pub fn unpin(&mut self, address: usize) -> Outcome {
        self.pinned.remove(&address).map(drop).ok_or(FOREIGN.into())
    }

    /// A copy with pageable memory would block the host, so it counts as a mistake.
    pub fn pinned(&mut self, address: usize, size: usize) -> Outcome<&mut [u8]> {
        (self.pinned.range_mut(..=address).next_back())
            .and_then(|(start, buffer)| buffer.get_mut(address - start..address - start + size))
            .ok_or("an asynchronous copy uses host memory that is not page-locked".into())
    }

    pub fn load_module(&mut self, text: &str) -> Outcome<u64> {
        self.alive()?;
        let (program, handle) = (Arc::new(parse(text)?), self.new_handle());
        self.modules.insert(handle, program);
        Ok(handle)
    }

    pub fn unload_module(&mut self, handle: u64) -> Outcome {
        self.modules.remove(&handle).map(drop).ok_or(FOREIGN.into())
    }

    fn program(&self, module: u64) -> Outcome<&Arc<Program>> {
        Ok(self.modules.get(&module).ok_or(FOREIGN)?)
    }

    pub fn function(&self, module: u64, name: &str) -> Outcome<u64> {
        let index = self.program(module)?.kernels.iter().position(|kernel| kernel.name == name);
        Ok(module + 1 + index.ok_or(format!("the module has no kernel `{name}`"))? as u64)
    }

    /// A function's program, and its index there.
    pub fn kernel(&self, function: u64) -> Outcome<(Arc<Program>, usize)> {
        let place = function % HANDLE_STEP;
        let (program, index) = (self.program(function - place)?, (place as usize).wrapping_sub(1));
        program.kernels.get(index).ok_or(FOREIGN)?;
        Ok((Arc::clone(program), index))
    }

    pub fn create_stream(&mut self) -> u64 {
        let handle = self.new_handle();
        self.streams.insert(handle, Stream::default());
        handle
    }

    /// Work that is queued still runs, as it does in NVIDIA's driver.
    pub fn destroy_stream(&mut self, handle: u64) -> Outcome {
        if self.streams.get(&handle).ok_or(FOREIGN)?.is_idle() {
            self.streams.remove(&handle);
        }
        self.alive()
    }

    pub fn enqueue(&mut self, handle: u64, task: Task, submitted: Submitted) -> Outcome {
        self.alive()?;
        let regions: BTreeSet<usize> =
            task.addresses().into_iter().filter_map(|word| self.memory.region(word)).collect();
        let mut others = self.streams.iter().filter(|(other, _)| **other != handle);
        if others.any(|(_, other)| !other.regions.is_disjoint(&regions)) {
            return Err("two streams use one allocation with no order between them".into());
        }
        let stream = self.streams.get_mut(&handle).ok_or(FOREIGN)?;
        stream.regions.extend(regions);
        stream.tasks.push_back((task, submitted));
        Ok(())
    }

    pub fn will_never_be_idle(&self) -> bool {
        self.alive().is_ok() && self.streams.values().any(|stream| stream.state == State::Stuck)
    }

    /// When a stream's work ended, unless some is left.
    pub fn end_of(&self, handle: u64) -> Outcome<Option<f64>> {
        self.alive()?;
        let stream = self.streams.get(&handle).ok_or(FOREIGN)?;
        Ok(stream.is_idle().then_some(stream.free))
    }

    /// Tells the host that an idle stream's work has ended.
    pub fn deliver(&mut self, handle: u64) -> Outcome {
        let stream = self.streams.get_mut(&handle).ok_or(FOREIGN)?;
        stream.regions.clear();
        for copy in std::mem::take(&mut stream.copies) {
            match copy {
                Copied::To(to, bytes) => self.pinned(to, bytes.len())?.copy_from_slice(&bytes),
                Copied::From(from, bytes) if *self.pinned(from, bytes.len())? == *bytes => {}
                Copied::From(..) => {
                    return Err("the host changed a buffer while it was being copied".into());
                }
            }
        }
        Ok(())
    }

    /// The time of the next event, and the stream whose task begins then, if that is the event.
    fn next_event(&self) -> Option<(f64, Option<u64>)> {
        self.alive().ok()?;
        let tasks = self
            .streams
            .iter()
            .filter_map(|(&handle, stream)| Some((stream.next_time()?, Some(handle))));
        let turn =
            self.processor.next_time().map(|cycle| (cycle / self.settings.profile.hertz, None));
        tasks.chain(turn).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    pub fn next_time(&self) -> Option<f64> {
        self.next_event().map(|(time, _)| time)
    }

    /// Does what comes next in time. True if a task began or ended.
    pub fn step(&mut self) -> Outcome<bool> {
        if let Some((time, Some(handle))) = self.next_event() {
            return self.begin(handle, time).map(|()| true);
        }
        let hertz = self.settings.profile.hertz;
        let Some(grid) = self.processor.step(&mut self.memory)? else {
            if self.processor.longest_running() > WATCHDOG * hertz {
                self.sticky_error = Some(LAUNCH_TIMEOUT);
            }
            return Ok(false);
        };
        let stream = self.streams.get_mut(&grid.stream).ok_or(FOREIGN)?;
        (stream.state, stream.free) = (State::BetweenTasks, grid.statistics.end / hertz);
        let Some(path) = &self.settings.statistics_file else { return Ok(true) };
        let line = format!(
            "device={} stream={} kernel={} hertz={hertz} queued={:.0} host={:.0} {}\n",
            self.settings.number,
            grid.stream,
            grid.launch.kernel().name,
            stream.submitted.time * hertz,
            stream.submitted.host_seconds * hertz,
            grid.statistics
        );
        (File::options().create(true).append(true).open(path))
            .and_then(|mut file| file.write_all(line.as_bytes()))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        Ok(true)
    }

    fn begin(&mut self, handle: u64, time: f64) -> Outcome {
        let stream = self.streams.get_mut(&handle).ok_or(FOREIGN)?;
        let Some((task, submitted)) = stream.tasks.pop_front() else { return Ok(()) };
        (stream.free, stream.submitted) = (time, submitted);
        match task {
            Task::Upload { from, to, bytes } => {
                self.memory.write(to, &bytes)?;
                stream.free += bytes.len() as f64 * delay::BYTE;
                stream.copies.push(Copied::From(from, bytes));
            }
            Task::Download { from, to, size } => {
                let mut bytes = vec![0; size];
                self.memory.read(from, &mut bytes)?;
                stream.free += size as f64 * delay::BYTE;
                stream.copies.push(Copied::To(to, bytes));
            }
            Task::Fill { to, byte, size } => self.memory.write(to, &vec![byte; size])?,
            Task::Launch(launch) => {
                let state = self.launch(handle, launch, time);
                self.streams.get_mut(&handle).ok_or(FOREIGN)?.state = state;
            }
        }
        Ok(())
    }

    fn launch(&mut self, stream: u64, launch: Launch, time: f64) -> State {
        let settings = &self.settings;
        let is_first = *self.first_stream.get_or_insert(stream) == stream;
        // How many launches ago the fault set in, if it has.
        let since = |onset: Option<Onset>| match onset? {
            Onset { launches, spares_first_stream: false } => self.launches.checked_sub(launches),
            Onset { launches, .. } => {
                self.later_launches.checked_sub(launches).filter(|_| !is_first)
            }
        };
        let [dead, hung, stuck, lying] =
            [settings.dies_after, settings.hangs_after, settings.sticks_after, settings.lies_after]
                .map(since);
        self.launches += 1;
        self.later_launches += u64::from(!is_first);
        if dead.is_some() {
            self.sticky_error = Some(LAUNCH_FAILED);
        }
        if hung.is_some() || stuck == Some(0) {
            return State::Stuck;
        }
        let corruption = if lying.is_some() { WRONG_BIT } else { 0 };
        self.processor.submit(stream, launch, time * settings.profile.hertz, corruption);
        State::Running
    }
}

#[cfg(test)]
mod tests;
