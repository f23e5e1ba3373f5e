//! A CPU pipeline's counts, by ticket.

use crate::engines::pixels::stages::Settled;
use crate::execute::StageTimes;
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::orbit::{Tag, Verdict};
use gpu_kernels::pixels::rules::Rules;
use std::collections::BTreeMap;

pub(super) struct BlockCounts {
    pub rules: Rules,
    pub times: StageTimes,
    /// Nearly all pixels belong to the blocks loaded last. Their counts are kept in an array, from
    /// this ticket on, and only those of earlier blocks need a search.
    first_ticket: u64,
    loaded: Vec<Counts>,
    earlier: BTreeMap<u64, Counts>,
    undecided: Vec<Tag>,
}

impl BlockCounts {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            times: StageTimes::default(),
            first_ticket: 0,
            loaded: Vec::new(),
            earlier: BTreeMap::new(),
            undecided: Vec::new(),
        }
    }

    pub fn open(&mut self, first_ticket: u64, blocks: usize) {
        for (ticket, counts) in (self.first_ticket..).zip(self.loaded.drain(..)) {
            self.earlier.entry(ticket).or_insert(Counts::ZERO).add(&counts);
        }
        self.first_ticket = first_ticket;
        self.loaded.resize(blocks, Counts::ZERO);
    }

    #[inline(always)]
    pub fn counts(&mut self, ticket: u64) -> &mut Counts {
        match self.loaded.get_mut(ticket.wrapping_sub(self.first_ticket) as usize) {
            Some(counts) => counts,
            None => self.earlier.entry(ticket).or_insert(Counts::ZERO),
        }
    }

    #[inline(always)]
    pub fn settle(&mut self, tag: Tag, verdict: Verdict, n: u64) {
        let rules = self.rules;
        self.counts(tag.ticket()).settle(verdict, tag.indices().0, n, &rules);
        if verdict == Verdict::Undecided && rules.list_undecided {
            self.undecided.push(tag);
        }
    }

    pub fn take_settled(&mut self) -> Settled {
        let loaded = (self.first_ticket..).zip(self.loaded.drain(..));
        Settled {
            counts: loaded.chain(std::mem::take(&mut self.earlier)).collect(),
            undecided: std::mem::take(&mut self.undecided),
            times: std::mem::take(&mut self.times),
        }
    }
}
