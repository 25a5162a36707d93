//! Fuzzing by damage: an input chooses a fixture and overwrites parts of the sectors that a tour
//! of it reads. That starts deep inside valid structures, where random bytes would never get.

#[path = "../../tests/support/mod.rs"]
mod support;

use support::hostile::{Damaged, Original, tour};
use support::{Card, card_names};

/// Fixtures, each with the sectors that are worth damaging.
pub struct Fixtures(Vec<(Original, Vec<u64>)>);

impl Fixtures {
    /// Those whose names start with one of `prefixes`.
    pub fn load(prefixes: &[&str]) -> Self {
        let load = |name: String| {
            let original = Original::new(&Card::load(&name));
            let sectors = original.metadata_sectors();
            assert!(!sectors.is_empty(), "{name} has nothing to damage");
            (original, sectors)
        };
        let names: Vec<_> = prefixes.iter().flat_map(|prefix| card_names(prefix)).collect();
        assert!(names.len() <= 256, "one byte of the input has to choose the fixture");
        Self(names.into_iter().map(load).collect())
    }

    /// The input is a fixture and a cache, a byte each, and then patches of eight bytes: a sector,
    /// an offset with a length, and up to four new bytes.
    pub fn damage_and_tour(&self, input: &[u8]) {
        let [fixture, cache, patches @ ..] = input else { return };
        let (original, sectors) = &self.0[usize::from(*fixture) % self.0.len()];
        let mut card = Damaged::new(original);
        for [a, b, c, d, new @ ..] in patches.as_chunks::<8>().0 {
            let [sector, place] =
                [[*a, *b], [*c, *d]].map(|bytes| usize::from(u16::from_le_bytes(bytes)));
            let old = &mut card.sector_mut(sectors[sector % sectors.len()])[place % 512..];
            old.iter_mut().zip(&new[..=place / 512 % 4]).for_each(|(old, new)| *old = *new);
        }
        tour(&card, usize::from(cache % 16 + 1), usize::from(cache / 16));
    }
}

/// Tours a card whose first sectors are the input itself.
pub fn tour_bytes(input: &[u8]) {
    tour(&Damaged::new(&Original::from_bytes(input, 4096)), 2, 4);
}
