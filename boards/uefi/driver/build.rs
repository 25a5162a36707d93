const LINKER_ARGUMENTS: [&str; 5] = [
    // Rust's UEFI targets make applications, which the firmware unloads when they return.
    "/subsystem:efi_boot_service_driver",
    // No time and no path of the build goes into the file.
    "/debug:none",
    "/timestamp:0",
    // Each section is padded to 512 bytes, and a fourth would double the headers.
    "/merge:.rdata=.text",
    "/merge:.eh_frame=.text",
];

fn main() {
    LINKER_ARGUMENTS.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
}
