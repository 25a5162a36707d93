//! Wrappers that count a device's reads, or make one fail.

/// Counts the reads of another device. On an SD card each command costs a round trip, and each
/// sector costs bus time.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Counting<D> {
    inner: D,
    commands: u64,
    sectors: u64,
}

impl<D> Counting<D> {
    /// Starts counting at 0.
    pub const fn new(inner: D) -> Self {
        Self { inner, commands: 0, sectors: 0 }
    }

    /// How many reads were made, failed ones included.
    pub fn commands(&self) -> u64 {
        self.commands
    }

    /// How many sectors they asked for.
    pub fn sectors(&self) -> u64 {
        self.sectors
    }

    /// Sets both counts to 0.
    pub fn reset(&mut self) {
        (self.commands, self.sectors) = (0, 0);
    }

    /// The wrapped device.
    pub fn inner_mut(&mut self) -> &mut D {
        &mut self.inner
    }

    /// Gives the wrapped device back.
    pub fn into_inner(self) -> D {
        self.inner
    }

    pub(crate) fn count(&mut self, sectors: usize) {
        self.commands = self.commands.wrapping_add(1);
        self.sectors = self.sectors.wrapping_add(crate::base::num::to_u64(sectors));
    }
}

/// Makes a chosen read of another device fail, with [`Injected`](super::DeviceError::Injected).
/// That read fills its buffer with garbage, as a broken transfer might.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Failing<D> {
    inner: D,
    reads_left: Option<u64>,
}

impl<D> Failing<D> {
    /// Passes every read on, until told otherwise.
    pub const fn new(inner: D) -> Self {
        Self { inner, reads_left: None }
    }

    /// Lets `reads` more reads succeed, and fails the one after. Those after it succeed again.
    pub fn fail_after(&mut self, reads: u64) {
        self.reads_left = Some(reads);
    }

    /// The wrapped device.
    pub fn inner_mut(&mut self) -> &mut D {
        &mut self.inner
    }

    /// Gives the wrapped device back.
    pub fn into_inner(self) -> D {
        self.inner
    }

    pub(crate) fn is_due(&mut self) -> bool {
        let due = self.reads_left == Some(0);
        self.reads_left = self.reads_left.and_then(|left| left.checked_sub(1));
        due
    }
}
