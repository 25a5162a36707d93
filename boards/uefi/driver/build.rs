fn main() {
    // Rust's UEFI targets make applications, which the firmware unloads when they return.
    println!("cargo::rustc-link-arg-bins=/subsystem:efi_boot_service_driver");
    // No time and no path of the build goes into the file.
    println!("cargo::rustc-link-arg-bins=/debug:none");
    println!("cargo::rustc-link-arg-bins=/timestamp:0");
}
