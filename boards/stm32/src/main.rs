//! Two Embassy tasks read a file each from one card, on the SDMMC of an STM32H743.
#![no_std]
#![no_main]

mod card;
mod player;
mod settings;

use defmt::unwrap;
use embassy_executor::Spawner;
use embassy_stm32::sdmmc::{self, Sdmmc};
use embassy_stm32::{Config, bind_interrupts, peripherals, rcc};
use static_cell::StaticCell;
use {defmt_rtt as _, panic_probe as _};

bind_interrupts!(struct Interrupts {
    SDMMC1 => sdmmc::InterruptHandler<peripherals::SDMMC1>;
});

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    static HOST: StaticCell<Sdmmc<'static>> = StaticCell::new();

    let chip = embassy_stm32::init(clocks());
    let host = Sdmmc::new_4bit(
        chip.SDMMC1,
        Interrupts,
        chip.PC12,
        chip.PD2,
        chip.PC8,
        chip.PC9,
        chip.PC10,
        chip.PC11,
        sdmmc::Config::default(),
    );
    spawner.spawn(unwrap!(card::keep_mounted(HOST.init(host))));
    spawner.spawn(unwrap!(player::play()));
    spawner.spawn(unwrap!(settings::watch()));
}

/// The core stays on the internal 64 MHz oscillator. PLL1's Q output gives the SDMMC 100 MHz.
fn clocks() -> Config {
    let mut config = Config::default();
    config.rcc.pll1 = Some(rcc::Pll {
        source: rcc::PllSource::HSI,
        prediv: rcc::PllPreDiv::DIV8,
        mul: rcc::PllMul::MUL50,
        fracn: None,
        divp: None,
        divq: Some(rcc::PllDiv::DIV4),
        divr: None,
    });
    config.rcc.mux.sdmmcsel = rcc::mux::Sdmmcsel::PLL1_Q;
    config
}
