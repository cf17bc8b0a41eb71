//! Lets the linker find `memory.x`, and places the RP2040's second-stage boot loader.

fn main() {
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=-Tlink-rp.x");
    println!("cargo::rerun-if-changed=memory.x");
}
