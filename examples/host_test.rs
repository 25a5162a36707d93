//! Unit tests of application code, on a card in memory.
//!
//! `cargo test --features builder --example host_test`

use cardfs::builder::{Card, CardBuilder};
use cardfs::{BlockDevice, Buffer, Cache, Error, ErrorKind, Volume};

const DEFAULT_HOSTNAME: &[u8] = b"unnamed";

/// The code under test. It is generic over the device, so it runs on a board and on a host.
fn hostname<'a, D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    buffer: &'a mut [u8],
) -> Result<&'a [u8], Error<D::Error>> {
    let mut read = || {
        let mut file = volume.open("/etc/hostname")?;
        volume.read(&mut file, buffer)
    };
    let outcome = match read() {
        Err(error) if error.kind() == ErrorKind::Device => read(),
        outcome => outcome,
    };
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(DEFAULT_HOSTNAME),
        outcome => Ok(buffer[..outcome?].trim_ascii()),
    }
}

fn card() -> Card {
    CardBuilder::ext4().file("/etc/hostname", "cardfs-demo\n").build().unwrap()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut volume = Volume::mount(card(), Cache::<1>::new())?;
    println!("{}", hostname(&mut volume, &mut [0; 64])?.escape_ascii());
    Ok(())
}

#[cfg(test)]
mod tests {
    use cardfs::builder::{Entry, Flaw};
    use cardfs::device::{Counting, DeviceError, Failing};

    use super::*;

    #[test]
    fn a_volume_without_the_file_gives_the_default() {
        let card = CardBuilder::fat32().dir("/etc").build().unwrap();
        let mut volume = Volume::mount(card, Cache::<1>::new()).unwrap();
        assert_eq!(hostname(&mut volume, &mut [0; 64]).unwrap(), DEFAULT_HOSTNAME);
    }

    #[test]
    fn a_damaged_file_is_an_error_and_not_the_default() {
        let file = Entry::file("cardfs-demo").damaged(Flaw::Map);
        let card = CardBuilder::ext4().entry("/etc/hostname", file).build().unwrap();
        let mut volume = Volume::mount(card, Cache::<1>::new()).unwrap();
        let error = hostname(&mut volume, &mut [0; 64]).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Damaged(_)));
    }

    #[test]
    fn any_one_read_may_fail() {
        let mount =
            || Volume::mount(Counting::new(Failing::new(card())), Cache::<1>::new()).unwrap();
        let reads_when_failing_after = |good_reads| {
            let mut volume = mount();
            volume.device_mut().reset();
            volume.device_mut().inner_mut().fail_after(good_reads);
            assert_eq!(hostname(&mut volume, &mut [0; 64]).unwrap(), b"cardfs-demo");
            volume.device().commands()
        };
        let undisturbed = reads_when_failing_after(u64::MAX);
        for good_reads in 0..undisturbed {
            assert!(reads_when_failing_after(good_reads) > undisturbed);
        }
    }

    #[test]
    fn a_pulled_card_is_an_error_and_not_the_default() {
        let mut volume = Volume::mount(Some(card()), Cache::<1>::new()).unwrap();
        *volume.device_mut() = None;
        let error = hostname(&mut volume, &mut [0; 64]).unwrap_err();
        assert_eq!(error.device_error(), Some(&DeviceError::NoCard));
    }

    #[test]
    fn asking_again_is_served_by_the_cache() {
        let mut volume = Volume::mount(Counting::new(card()), Cache::<32>::new()).unwrap();
        hostname(&mut volume, &mut [0; 64]).unwrap();
        volume.device_mut().reset();
        hostname(&mut volume, &mut [0; 64]).unwrap();
        assert_eq!(volume.device().commands(), 0);
    }
}
