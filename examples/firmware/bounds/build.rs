//! Lets the linker find `link.x`.

fn main() {
    println!("cargo:rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("CARGO_FEATURE_BODIES").is_some() {
        println!("cargo:rustc-link-arg=-Tdefmt.x");
    }
}
