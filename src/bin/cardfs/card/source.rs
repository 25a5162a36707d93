//! Opening the image or drive that the command line names.

use std::path::Path;

use anyhow::{Context, Error, Result, anyhow};
use cardfs::ErrorKind;

use super::{Card, CardError, MountFlags};
use crate::console::{OutputError, explain, fault_in, warn};
use crate::image::{Image, is_later_part};

const MAY_BE_STALE: &str = "the whole card holds an intact volume too, which may be the newer; \
    choose with -p N, or -p 0 for the whole card";

const MAY_BE_CORRUPT: &str =
    "the archive's checksum lies further on: test it, as it may be corrupt";

/// Keeps the card past the end of a command, so that its reads can be counted after a failure too.
pub struct Source {
    flags: MountFlags,
    card: Option<Card>,
}

impl Source {
    pub fn new(flags: MountFlags) -> Self {
        Self { flags, card: None }
    }

    /// Opens the image and mounts nothing.
    pub fn open(&mut self, image: &Path) -> Result<&mut Card> {
        let file = Image::open(image, self.flags.start, self.flags.ignore_checksums)
            .with_context(|| image.display().to_string())?;
        Ok(self.card.insert(Card::new(image, file, self.flags.clone())))
    }

    pub fn mount(&mut self, image: &Path) -> Result<&mut Card> {
        let card = self.open(image)?;
        card.mount()?;
        if card.volume.may_be_stale() {
            warn(MAY_BE_STALE);
        }
        Ok(card)
    }

    /// Gives a command's outcome its last word: a fault of the archive, which explains any other
    /// error, or else a hint.
    pub fn close(&mut self, outcome: Result<()>) -> Result<()> {
        let Some(card) = &mut self.card else { return outcome };
        let error = outcome.as_ref().err();
        if error.is_some_and(Error::is::<OutputError>) {
            return outcome;
        }
        let mut hint = error.and_then(|error| card.hint(error));
        if error.and_then(fault_in).is_none() {
            let is_checked =
                card.device().close().with_context(|| card.image.display().to_string())?;
            let kind = error.and_then(kind_of);
            if !is_checked && matches!(kind, Some(ErrorKind::Damaged(_) | ErrorKind::NoFileSystem))
            {
                hint.get_or_insert(MAY_BE_CORRUPT.into());
            }
        }
        outcome.map_err(|error| match hint {
            Some(hint) => anyhow!("{} ({hint})", explain(&error)),
            None => error,
        })
    }

    /// How many reads were made, and of how many sectors.
    pub fn reads(&self) -> (u64, u64) {
        let device = self.card.as_ref().map(|card| card.volume.device());
        device.map_or((0, 0), |device| (device.commands(), device.sectors()))
    }
}

fn kind_of(error: &Error) -> Option<ErrorKind> {
    error.downcast_ref::<CardError>().map(CardError::kind)
}

impl Card {
    /// For an error that another volume, or another part of a split image, might not give.
    fn hint(&mut self, error: &Error) -> Option<String> {
        match kind_of(error)? {
            ErrorKind::AmbiguousVolume => Some("choose with --fs ext or --fs fat".into()),
            ErrorKind::NotFound | ErrorKind::NoSuchPartition => self.partition_hint(),
            ErrorKind::NoFileSystem if is_later_part(&self.image) => {
                Some("if the image is split, name its first part".into())
            }
            _ => None,
        }
    }
}
