//! Reports the SysTick counts of the benchmark workloads. When the emulator derives time from
//! instructions, they measure instructions, and a loop of known length gives the scale.
#![no_std]
#![no_main]

use core::hint::black_box;

use cardfs::{Cache, Error, MAX_NAME_LEN, Volume};
use cardfs_measured::{Card, exit, report};

const CONTROL: *mut u32 = 0xE000_E010_usize as _;
const RELOAD: *mut u32 = 0xE000_E014_usize as _;
const CURRENT: *mut u32 = 0xE000_E018_usize as _;

/// Reports the ticks that `work` takes, and then its result. A wrap of the timer is a failure.
fn time(work: impl FnOnce() -> Result<u32, Error<u8>>) {
    const ON_CORE_CLOCK: u32 = 0b101;
    const WRAPPED: u32 = 1 << 16;
    // SAFETY: these are SysTick's registers, which nothing else uses.
    let (result, ticks, wrapped) = unsafe {
        RELOAD.write_volatile(0xFF_FFFF);
        CURRENT.write_volatile(0);
        CONTROL.write_volatile(ON_CORE_CLOCK);
        while CURRENT.read_volatile() == 0 {}
        let (_, start) = (CONTROL.read_volatile(), CURRENT.read_volatile());
        (
            work(),
            start.wrapping_sub(CURRENT.read_volatile()),
            CONTROL.read_volatile() & WRAPPED != 0,
        )
    };
    let (Ok(result), false) = (result, wrapped) else { exit(false) };
    report(ticks);
    report(result);
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut CACHE: Cache<1> = Cache::new();
    static mut BUFFER: [u8; 32 * 1024] = [0; _];

    time(|| {
        const ROUNDS: u32 = 500_000;
        // SAFETY: it only counts a register down.
        unsafe { core::arch::asm!("2: subs {0}, #1", "bne 2b", inout(reg) ROUNDS => _) };
        Ok(2 * ROUNDS)
    });
    time(|| {
        let mut volume = Volume::mount(Card::open(), &mut *CACHE)?;
        let mut file = volume.open(black_box("/boot/kernel.bin"))?;
        while volume.read(&mut file, black_box(&mut BUFFER[..]))? != 0 {}
        Ok(file.position() as u32)
    });
    time(|| {
        let mut volume = Volume::mount(Card::open(), &mut *CACHE)?;
        volume.open(black_box("/big/entry-09999.dat")).map(|_| 1)
    });
    time(|| {
        let mut volume = Volume::mount(Card::open(), &mut *CACHE)?;
        let (mut dir, mut entries) = (volume.open_dir(black_box("/big"))?, 0);
        while let Some(entry) = volume.next_entry(&mut dir, &mut BUFFER[..MAX_NAME_LEN])? {
            black_box(entry.name());
            entries += 1;
        }
        Ok(entries)
    });
    exit(true)
}
