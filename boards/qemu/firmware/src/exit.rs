//! Ends the emulator, with a status for its caller.

use core::fmt::Display;
use core::panic::PanicInfo;

use cortex_m_rt::{ExceptionFrame, exception};
use semihosting::process::exit;

pub fn succeed() -> ! {
    exit(0)
}

pub fn fail(cause: impl Display) -> ! {
    defmt::error!("{}", defmt::Display2Format(&cause));
    exit(1)
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    fail(info)
}

#[exception]
unsafe fn HardFault(frame: &ExceptionFrame) -> ! {
    fail(format_args!("hard fault at {:#010x}", frame.pc()))
}
