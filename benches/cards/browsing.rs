//! What sorted listings and bookmarks cost, in passes over the directory.

use cardfs::{Cache, Listing, MAX_NAME_LEN, Volume};

use crate::budgets::Ledger;
use crate::card::{Card, Cost};
use crate::content::{BIG, entry_name};
use crate::images::{self, Format};
use crate::scaling::{LARGE, SMALL};
use crate::{Result, table};

const PAGE: usize = 10;
const PAGE_BUFFER: usize = 2 << 10;
const WHOLE_BUFFER: usize = 16 << 10;
/// Reading an entry again takes a sector, or two if it lies across their border.
const VISIT: u64 = 2;

/// With a cache of one sector, which hides nothing.
struct Browser {
    card: Card,
    volume: Volume<Card, Cache<1>>,
}

impl Browser {
    fn new(image: &std::path::Path) -> Result<Self> {
        let card = Card::open(image)?;
        Ok(Self { volume: Volume::mount(card.clone(), Cache::new())?, card })
    }

    fn listing(&mut self, buffer: usize) -> Result<Listing<'static, Vec<u8>>> {
        Ok(Listing::new(self.volume.open_dir(BIG)?, vec![0; buffer]))
    }

    fn pass(&mut self) -> Result<Cost> {
        let dir = self.volume.open_dir(BIG)?;
        self.card.reset_cost();
        self.volume.read_dir(&dir)?.try_for_each(|entry| entry.map(drop))?;
        Ok(self.card.cost())
    }

    fn read(
        &mut self,
        listing: &mut Listing<'_, Vec<u8>>,
        first: usize,
        len: usize,
    ) -> Result<Cost> {
        let mut name = [0; MAX_NAME_LEN];
        self.card.reset_cost();
        listing.seek(first);
        for index in first..first + len {
            let entry = self.volume.next_listed(listing, &mut name)?;
            if entry.is_none_or(|entry| entry.name() != entry_name(index)) {
                return Err(format!("entry {index} is wrong").into());
            }
        }
        Ok(self.card.cost())
    }

    /// The dearest of the pages.
    fn turn(
        &mut self,
        listing: &mut Listing<'_, Vec<u8>>,
        mut pages: impl Iterator<Item = usize>,
    ) -> Result<Cost> {
        pages.try_fold(Cost::default(), |most, page| {
            let cost = self.read(listing, page * PAGE, PAGE)?;
            Ok(if cost.sectors > most.sectors { cost } else { most })
        })
    }

    fn reopen_last(&mut self) -> Result<Cost> {
        let last = self.volume.read_dir(BIG)?.last().ok_or("the directory is empty")??;
        let bookmark = self.volume.bookmark(&last)?;
        self.volume.mount_in_place()?;
        self.card.reset_cost();
        if self.volume.bookmarked_entry(&bookmark, &mut [0; MAX_NAME_LEN])?.name() != last.name() {
            return Err("the bookmark opens another entry".into());
        }
        Ok(self.card.cost())
    }
}

pub fn run(ledger: &mut Ledger) -> Result {
    table::start("Browsing: sectors", ["image", "case", "sectors", "one pass", "passes"]);
    for format in [Format::Ext4, Format::Exfat, Format::Fat32] {
        let mut note = |case: &str, cost: Cost, pass: Cost, most: u64| -> Result {
            let name = format!("browsing/{}/{case}", format.name());
            let passes = format!("{:.2}", cost.sectors as f64 / pass.sectors as f64);
            table::row([format.name(), case, &cost.to_string(), &pass.to_string(), &passes]);
            if cost.sectors > most {
                return Err(format!("{name} reads {cost} sectors, and may read {most}").into());
            }
            ledger.add(name, cost);
            Ok(())
        };
        let mut large = Browser::new(&images::sized(format, LARGE)?)?;
        let (pass, listing) = (large.pass()?, &mut large.listing(PAGE_BUFFER)?);
        // One pass, the page's entries, and some that are read again to tell names apart.
        let most = pass.sectors + pass.sectors / 10;
        note("next-page", large.turn(listing, 0..40)?, pass, most)?;
        note("previous-page", large.turn(listing, (0..39).rev())?, pass, most)?;
        note("last-page", large.read(listing, LARGE.entries - PAGE, PAGE)?, pass, most)?;
        note("bookmark", large.reopen_last()?, pass, pass.sectors / 10)?;

        let mut small = Browser::new(&images::sized(format, SMALL)?)?;
        let (pass, listing) = (small.pass()?, &mut small.listing(WHOLE_BUFFER)?);
        let most = 2 * pass.sectors + SMALL.entries as u64 * VISIT;
        note("whole", small.read(listing, 0, SMALL.entries)?, pass, most)?;
    }
    Ok(())
}
