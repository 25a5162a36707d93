//! The RAM that `memory.x` sets aside for the payload, and the jump into it.

use cortex_m::asm;
use cortex_m::peripheral::SCB;

unsafe extern "C" {
    static mut _payload_start: u8;
    static mut _payload_end: u8;
}

/// # Safety
/// Call it only once.
pub unsafe fn take() -> &'static mut [u8] {
    let start = &raw mut _payload_start;
    let len = (&raw mut _payload_end).addr() - start.addr();
    // SAFETY: the linker puts nothing there, and the bytes are initialised before they are lent.
    unsafe {
        start.write_bytes(0, len);
        core::slice::from_raw_parts_mut(start, len)
    }
}

/// # Safety
/// `program` must begin with its vector table, at the start of this RAM.
pub unsafe fn start(program: &[u8]) -> ! {
    let vector_table = program.as_ptr().cast::<u32>();
    // SAFETY: no interrupt is enabled, and the caller vouches for the table.
    unsafe {
        (*SCB::PTR).vtor.write(vector_table.expose_provenance() as u32);
        // The code was written as data, and is about to be fetched.
        asm::dsb();
        asm::isb();
        asm::bootload(vector_table)
    }
}
