//! The menu of a music player. It needs neither `std` nor a heap, and `boards/qemu` runs it too.

use core::fmt::Arguments;

use cardfs::{
    BlockDevice, Bookmark, Cache, Dir, Error, ErrorKind, Filter, Listing, MAX_NAME_LEN, Volume,
};

const ROWS: usize = 4;

/// Shows one line.
pub type Screen<'a> = &'a mut dyn FnMut(Arguments<'_>);

struct Menu<D: BlockDevice> {
    volume: Volume<D, Cache<1>>,
    listing: Listing<'static, [u8; 2048]>,
    /// The position of the entry under the cursor.
    selected: usize,
}

fn songs_and_folders(dir: Dir) -> Listing<'static, [u8; 2048]> {
    let filter = Filter::new().pattern("*.mp3").keep_dirs(true).skip_hidden(true);
    Listing::new(dir, [0; _]).dirs_first(true).filter(filter)
}

impl<D: BlockDevice> Menu<D> {
    /// Opens at the song that was played last, if the card still has it.
    fn switch_on(card: D, flash: &[u8]) -> Result<Self, Error<D::Error>> {
        let mut volume = Volume::mount(card, Cache::new())?;
        let listing = songs_and_folders(volume.open_dir("/")?);
        let mut menu = Self { volume, listing, selected: 0 };
        match Bookmark::from_bytes(flash).map(|bookmark| menu.resume(&bookmark)) {
            Some(Err(error)) if error.kind() == ErrorKind::Device => Err(error),
            _ => Ok(menu),
        }
    }

    fn resume(&mut self, bookmark: &Bookmark) -> Result<(), Error<D::Error>> {
        let mut name = [0; MAX_NAME_LEN];
        let song = self.volume.bookmarked_entry(bookmark, &mut name)?;
        self.listing = songs_and_folders(self.volume.bookmarked_dir(bookmark)?);
        self.selected = self.volume.seek_listed(&mut self.listing, &song)?;
        Ok(())
    }

    fn scroll(&mut self, rows: isize) -> Result<(), Error<D::Error>> {
        let last = self.volume.count_listed(&mut self.listing)?.saturating_sub(1);
        self.selected = self.selected.saturating_add_signed(rows).min(last);
        Ok(())
    }

    fn draw(&mut self, screen: Screen<'_>) -> Result<(), Error<D::Error>> {
        let (page, count) = (self.selected / ROWS, self.volume.count_listed(&mut self.listing)?);
        screen(format_args!("page {} of {}", page + 1, count.div_ceil(ROWS).max(1)));
        self.listing.seek(page * ROWS);
        let mut name = [0; MAX_NAME_LEN];
        for position in (page * ROWS..count).take(ROWS) {
            let Some(entry) = self.volume.next_listed(&mut self.listing, &mut name)? else { break };
            let cursor = if position == self.selected { '>' } else { '-' };
            let slash = if entry.file_type().is_dir() { "/" } else { "" };
            screen(format_args!("{cursor} {}{slash}", entry.name()));
        }
        Ok(())
    }

    /// Enters a folder, or plays a song and remembers it.
    fn choose(
        &mut self,
        flash: &mut [u8; Bookmark::LEN],
        screen: Screen<'_>,
    ) -> Result<(), Error<D::Error>> {
        self.listing.seek(self.selected);
        let mut name = [0; MAX_NAME_LEN];
        match self.volume.next_listed(&mut self.listing, &mut name)? {
            Some(folder) if folder.file_type().is_dir() => {
                (self.listing, self.selected) =
                    (songs_and_folders(self.volume.open_dir(&folder)?), 0);
            }
            Some(song) => {
                let len = self.volume.open(&song)?.len();
                screen(format_args!("playing {}, {len} bytes", song.name()));
                *flash = self.volume.bookmark(&song)?.to_bytes();
            }
            None => {}
        }
        Ok(())
    }
}

/// Enters the first folder, turns two pages on and one back, plays a song, and restarts.
pub fn demonstrate<D: BlockDevice>(
    card: &mut D,
    screen: Screen<'_>,
) -> Result<(), Error<D::Error>> {
    const PAGE: isize = ROWS.cast_signed();
    let mut flash = [0xFF; Bookmark::LEN];
    let mut menu = Menu::switch_on(&mut *card, &flash)?;
    menu.draw(screen)?;
    menu.choose(&mut flash, screen)?;
    for rows in [0, PAGE, PAGE, 1 - PAGE] {
        menu.scroll(rows)?;
        menu.draw(screen)?;
    }
    menu.choose(&mut flash, screen)?;

    screen(format_args!("restart"));
    menu = Menu::switch_on(card, &flash)?;
    menu.draw(screen)
}
