//! The three kinds of information, written as bytes: a caller's buffer need not be aligned.

use core::mem::offset_of;

use cardfs::{Metadata, Timestamp};
use r_efi::efi;
use r_efi::protocols::file::{self, Info, SystemInfo};

use crate::mount::Mount;
use crate::{Error, Firmware, Result, name};

/// A caller's buffer, and the size to report back.
pub struct Output<'a> {
    pub(crate) buffer: &'a mut [u8],
    pub(crate) size: usize,
}

impl<'a> Output<'a> {
    /// Nothing is written yet.
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, size: 0 }
    }

    /// How many bytes were written, or after `BUFFER_TOO_SMALL` how many are needed.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Starts a structure that ends in `name`, `offset` bytes on. Its other fields are zero.
    fn begin(&mut self, offset: usize, name: &[u16]) -> Result {
        self.size = offset + size_of_val(name) + size_of::<u16>();
        self.buffer.get_mut(..self.size).ok_or(Error::BUFFER_TOO_SMALL)?.fill(0);
        for (index, unit) in name.iter().enumerate() {
            self.put(offset + index * size_of::<u16>(), &unit.to_le_bytes());
        }
        Ok(())
    }

    #[inline(never)]
    fn put(&mut self, offset: usize, bytes: &[u8]) {
        let field = self.buffer.get_mut(offset..).unwrap_or_default();
        field.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
    }

    #[inline(never)]
    fn put_u64(&mut self, offset: usize, value: u64) {
        self.put(offset, &value.to_le_bytes());
    }

    /// A time that is not recorded stays zero. `usual_zone` is for one that has no offset.
    #[inline(never)]
    fn put_time(&mut self, offset: usize, time: Option<Timestamp>, usual_zone: i16) {
        let Some(time) = time else { return };
        let local = time.local();
        let [low, high] = local.year.to_le_bytes();
        self.put(
            offset,
            &[low, high, local.month, local.day, local.hour, local.minute, local.second],
        );
        self.put(offset + offset_of!(efi::Time, nanosecond), &time.nanoseconds().to_le_bytes());
        // UEFI counts minutes west of UTC.
        let zone = time.utc_offset_minutes().map_or(usual_zone, i16::wrapping_neg);
        self.put(offset + offset_of!(efi::Time, timezone), &zone.to_le_bytes());
    }
}

impl<F: Firmware> Mount<F> {
    /// `EFI_FILE_INFO`, of the root if there is no metadata.
    #[inline(never)]
    pub(crate) fn file_info(&self, of: Option<&Metadata>, name: &[u16], to: &mut Output) -> Result {
        to.begin(offset_of!(Info, file_name), name)?;
        to.put_u64(offset_of!(Info, size), to.size as u64);
        let mut attributes = file::READ_ONLY;
        if of.is_none_or(Metadata::is_dir) {
            attributes |= file::DIRECTORY;
        }
        if let Some(metadata) = of {
            to.put_u64(offset_of!(Info, file_size), metadata.len());
            let block_mask = u64::from(self.info()?.block_size()) - 1;
            let in_blocks = metadata.len().saturating_add(block_mask) & !block_mask;
            to.put_u64(offset_of!(Info, physical_size), in_blocks);

            let zone = if self.is_exfat { efi::UNSPECIFIED_TIMEZONE } else { 0 };
            to.put_time(offset_of!(Info, create_time), metadata.created(), zone);
            to.put_time(offset_of!(Info, last_access_time), metadata.accessed(), zone);
            to.put_time(offset_of!(Info, modification_time), metadata.modified(), zone);

            // UEFI took its attributes from FAT, bit for bit.
            let stored = metadata.attributes().unwrap_or_default().bits();
            attributes |= u64::from(stored) & file::VALID_ATTR;
        }
        to.put_u64(offset_of!(Info, attribute), attributes);
        Ok(())
    }

    /// `EFI_FILE_SYSTEM_INFO`
    pub(crate) fn system_info(&mut self, to: &mut Output) -> Result {
        self.label(offset_of!(SystemInfo, volume_label), to)?;
        to.put_u64(offset_of!(SystemInfo, size), to.size as u64);
        to.put(offset_of!(SystemInfo, read_only), &[true.into()]);
        to.put_u64(offset_of!(SystemInfo, volume_size), self.info()?.total_bytes());
        to.put_u64(offset_of!(SystemInfo, free_space), self.volume.free_bytes()?);
        to.put(offset_of!(SystemInfo, block_size), &self.info()?.block_size().to_le_bytes());
        Ok(())
    }

    /// At the offset 0, `EFI_FILE_SYSTEM_VOLUME_LABEL`.
    pub(crate) fn label(&self, offset: usize, to: &mut Output) -> Result {
        let mut label = name::Name::new();
        name::show_label(self.info()?.label().as_bytes(), &mut label);
        to.begin(offset, &label)
    }
}
