//! Sets `cfg(inari)` on the targets for which Cargo.toml depends on inari.

use std::env;

fn main() {
    let arch = env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default();
    let features = env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    let has = |wanted: &str| features.split(',').any(|feature| feature == wanted);
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(inari)");
    if arch == "aarch64" || (arch == "x86_64" && has("avx") && has("fma")) {
        println!("cargo::rustc-cfg=inari");
    }
}
