//! Asks the driver for the GPUs of this machine.

use super::devices::{Deadline, Device, Installation};
use super::{driver, library};
use crate::error::Result;
use cust::device::DeviceAttribute;
use std::sync::{Arc, atomic::AtomicBool};

impl Device {
    fn query(number: u32, deadline: Deadline) -> Result<Self> {
        let device = cust::device::Device::get_device(number)?;
        let attribute = |name| device.get_attribute(name);
        Ok(Self {
            number,
            name: device.name()?,
            pci_address: format!(
                "{:08X}:{:02X}:{:02X}.0",
                attribute(DeviceAttribute::PciDomainId)?,
                attribute(DeviceAttribute::PciBusId)?,
                attribute(DeviceAttribute::PciDeviceId)?
            ),
            capability: (
                attribute(DeviceAttribute::ComputeCapabilityMajor)?,
                attribute(DeviceAttribute::ComputeCapabilityMinor)?,
            ),
            multiprocessors: attribute(DeviceAttribute::MultiprocessorCount)? as u32,
            kilohertz: attribute(DeviceAttribute::ClockRate)? as u64,
            memory: device.total_memory()?,
            has_fast_doubles: attribute(DeviceAttribute::SingleToDoublePrecisionPerfRatio)? <= 4,
            deadline,
        })
    }
}

/// Whether the PCI bus has a display or 3D controller of NVIDIA's, which it shows with no driver too.
fn has_card() -> bool {
    let is_gpu = |card: std::fs::DirEntry| {
        let read = |name| std::fs::read_to_string(card.path().join(name)).unwrap_or_default();
        read("vendor").trim() == "0x10de" && read("class").starts_with("0x03")
    };
    std::fs::read_dir("/sys/bus/pci/devices").into_iter().flatten().flatten().any(is_gpu)
}

impl Installation {
    /// Whether the machine has neither a driver nor a card that would need one.
    pub fn is_absent() -> bool {
        library::is_missing() && !has_card()
    }

    /// The error says why there is no GPU, and what to do. Waits for these GPUs end soon after `stop`
    /// is set.
    pub fn find(stop: &Arc<AtomicBool>) -> Result<Self> {
        let cuda_version = driver::start()?;
        let (numbers, deadline) = (0..cust::device::Device::num_devices()?, Deadline::after(stop));
        let about = std::fs::read_to_string("/proc/driver/nvidia/version").unwrap_or_default();
        let driver = about.lines().next().map(String::from);
        Ok(Self {
            cuda_version,
            driver,
            devices: numbers
                .map(|it| Device::query(it, deadline.clone()))
                .collect::<Result<_>>()?,
        })
    }
}
