//! The payload after the update.
#![no_std]
#![no_main]

#[cortex_m_rt::entry]
fn main() -> ! {
    payload::announce("2")
}
