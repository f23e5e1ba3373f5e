//! Which of the machine's GPUs a session uses.

use super::session::{Backend, Session};
use super::threads::side_by_side;
use crate::error::{Error, Result, Setting};
use crate::hardware::cuda::{Device, Installation, has_device_files};

/// Tries whether a GPU has the memory for so many pipelines, and gives right answers.
pub(super) type Trial<'a> = &'a (dyn Fn(&Device, usize) -> Result<()> + Sync);

/// The GPUs that pass the trial. A note says what was chosen and, if it is the CPU, why. On a machine
/// that has a GPU, that is a warning.
pub(super) fn choose(session: &Session, trial: Trial) -> Result<Vec<Device>> {
    let on_cpu = || format!("using the CPU: {}", session.describe_cpu());
    if session.backend == Backend::Cpu {
        session.note(on_cpu());
        return Ok(Vec::new());
    }
    let found = Installation::find(&session.stop);
    let has_gpu = found.is_ok() || has_device_files();
    match found.and_then(|found| usable(found.devices, session, trial)) {
        Ok(gpus) => {
            session.note(format!("using {}", describe(&gpus, session)));
            Ok(gpus)
        }
        Err(Error::Device(_)) if session.is_stopped() => Ok(Vec::new()),
        // Whoever names GPUs wants them, and would not expect the CPU to stand in.
        Err(Error::Device(why))
            if session.backend == Backend::Auto && session.devices.is_none() =>
        {
            let why =
                if !has_gpu && Installation::is_absent() { "no GPU found".into() } else { why };
            let text = format!("{} ({why})", on_cpu());
            if has_gpu {
                session.warn(text)
            } else {
                session.note(text)
            }
            Ok(Vec::new())
        }
        Err(Error::Device(why)) => Err(Error::Device(format!(
            "{why}\nTo run without a GPU, give {} cpu.",
            Setting("backend")
        ))),
        Err(error) => Err(error),
    }
}

pub(super) fn describe(gpus: &[Device], session: &Session) -> String {
    let names: Vec<String> = gpus.iter().map(Device::to_string).collect();
    match names.is_empty() {
        true => session.describe_cpu(),
        false => format!("{}, with {}", names.join(", "), session.describe_cpu()),
    }
}

fn usable(devices: Vec<Device>, session: &Session, trial: Trial) -> Result<Vec<Device>> {
    let devices = select(devices, session)?;
    let count = devices.len();
    // Side by side, because the driver takes seconds to compile the PTX for a new GPU.
    let trials = side_by_side(count, |place| {
        Ok(trial(&devices[place], (session.pipelines(count) - place).div_ceil(count)))
    })?;
    let (mut usable, mut faults) = (Vec::new(), Vec::new());
    for (device, trial) in devices.into_iter().zip(trials) {
        match trial {
            Ok(()) => usable.push(device),
            Err(error) => faults.push(format!("{} cannot be used: {error}", device.with_address())),
        }
    }
    let last = usable.is_empty().then(|| faults.pop().unwrap_or("no GPU was chosen".into()));
    faults.into_iter().for_each(|fault| session.warn(fault));
    last.map_or(Ok(usable), |why| Err(Error::Device(why)))
}

/// Those that the session names, or all. Tasks on one node share them out.
fn select(mut devices: Vec<Device>, session: &Session) -> Result<Vec<Device>> {
    if let Some(numbers) = &session.devices {
        let count = devices.len();
        if let Some(missing) = numbers.iter().find(|&&number| number as usize >= count) {
            return Err(Error::Invalid(format!(
                "{} names GPU {missing}, but the driver shows {count}, numbered from 0; \
                 `mandelarea devices` lists them",
                Setting("devices")
            )));
        }
        devices.retain(|device| numbers.contains(&device.number));
    }
    let Some(task) = session.on_node else { return Ok(devices) };
    // With more tasks than GPUs, several tasks have the same one.
    let shares = devices.len().clamp(1, task.count as usize);
    Ok(devices.into_iter().skip(task.index as usize % shares).step_by(shares).collect())
}
