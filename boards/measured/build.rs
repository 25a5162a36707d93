//! Not `rustflags`, with which this package could not share a build of `core` with the others.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    println!("cargo::rerun-if-changed=memory.x");
}
