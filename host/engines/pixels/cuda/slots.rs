//! The places of blocks in a GPU's arrays. Tickets count up without end, so on the device a tag
//! holds a slot instead, and a slot is used again once its block has no pixel left there.

use crate::error::{Error, Result};
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::orbit::Tag;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

struct OpenBlock {
    ticket: u64,
    /// The block's pixels, less those that have gone to the CPU.
    pixels: u64,
}

pub(super) struct Slots {
    blocks: Vec<Option<OpenBlock>>,
    /// The free slots among `blocks`.
    free: BinaryHeap<Reverse<usize>>,
    capacity: usize,
}

pub(super) fn miscount() -> Error {
    Error::Device("its counts do not add up to the pixels that it was given".into())
}

impl Slots {
    pub fn new(capacity: usize) -> Self {
        Self { blocks: Vec::new(), free: BinaryHeap::new(), capacity }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// All slots from this one on are free.
    pub fn end(&self) -> usize {
        self.blocks.len()
    }

    pub fn room(&self) -> usize {
        self.capacity - self.blocks.len() + self.free.len()
    }

    /// The lowest free slot is taken, which keeps the scan for finished blocks short.
    pub fn occupy(&mut self, ticket: u64, pixels: u64) -> Option<u64> {
        if self.free.is_empty() && self.blocks.len() < self.capacity {
            self.free.push(Reverse(self.blocks.len()));
            self.blocks.push(None);
        }
        let Reverse(slot) = self.free.pop()?;
        self.blocks[slot] = Some(OpenBlock { ticket, pixels });
        Some(slot as u64)
    }

    fn block(&mut self, slot: u64) -> Result<&mut OpenBlock> {
        self.blocks.get_mut(slot as usize).and_then(Option::as_mut).ok_or_else(miscount)
    }

    /// The tag with its block's ticket in place of the slot.
    pub fn translate(&mut self, tag: Tag) -> Result<Tag> {
        let (i, j) = tag.indices();
        Ok(Tag::new(self.block(tag.ticket())?.ticket, i, j))
    }

    /// As [`Self::translate`], for a pixel that leaves the device with no verdict.
    pub fn hand_over(&mut self, tag: Tag) -> Result<Tag> {
        let pixels = &mut self.block(tag.ticket())?.pixels;
        *pixels = pixels.checked_sub(1).ok_or_else(miscount)?;
        self.translate(tag)
    }

    /// Frees a slot whose block has these counts from the GPU, and gives its ticket.
    pub fn vacate(&mut self, slot: u64, counts: &Counts) -> Result<u64> {
        let OpenBlock { ticket, pixels } = *self.block(slot)?;
        if counts.settled() != pixels {
            return Err(miscount());
        }
        self.blocks[slot as usize] = None;
        self.free.push(Reverse(slot as usize));
        Ok(ticket)
    }
}
