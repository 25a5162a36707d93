//! Who owns which blocks or clusters, to find those that are owned twice.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, anyhow, bail, ensure};

use super::{Findings, Subject};

pub struct Claims {
    /// `block` or `cluster`.
    unit: &'static str,
    /// The end and the owner of each range, by its start. No two overlap.
    ranges: BTreeMap<u64, (u64, Rc<Subject>)>,
}

impl Claims {
    pub fn new(unit: &'static str) -> Self {
        Self { unit, ranges: BTreeMap::new() }
    }

    /// Fails if part of the range has an owner already, who is then named too.
    pub fn claim(
        &mut self,
        findings: &mut Findings,
        owner: &Rc<Subject>,
        range: Range<u64>,
    ) -> Result<()> {
        let unit = self.unit;
        match self.ranges.range_mut(..range.end).next_back() {
            _ if range.is_empty() => {}
            Some((start, (end, other))) if *end > range.start => {
                let shared = range.start.max(*start);
                ensure!(!Rc::ptr_eq(other, owner), "damaged: it uses {unit} {shared} twice");
                let error = anyhow!("damaged: {unit} {shared} is cross-linked with {owner}");
                findings.add(Subject::clone(other), error);
                bail!("damaged: {unit} {shared} is cross-linked with {other}");
            }
            Some((_, (end, other))) if *end == range.start && Rc::ptr_eq(other, owner) => {
                *end = range.end
            }
            _ => drop(self.ranges.insert(range.start, (range.end, owner.clone()))),
        }
        Ok(())
    }
}
