# shellcheck shell=bash
# The part of `run` that tries `edf wcet`, `edf verify` and `edf-link`. It uses that script's functions.
# shellcheck disable=SC2154

# Builds `bounds` for a target and with any further arguments, and keeps it and what it prints as reports.
count_instructions() {
    local report=$reports/$1 machine=mps2-an385
    [[ $2 != "$fpu_target" ]] || machine=mps2-an386
    firmware_cargo build --quiet --release --manifest-path bounds/Cargo.toml --target "$2" "${@:3}"
    cp "$here/target/$2/release/bounds" "$report.elf"
    timeout 300 qemu-system-arm -machine $machine -display none -serial none -monitor none -icount shift=10,sleep=off \
        -semihosting-config enable=on,target=native -kernel "$report.elf" >"$report" 2>&1
}

# Takes the first seed, and how many functions each build has.
run_generated() {
    local each level seed=$1
    for each in $small_target $target $fpu_target; do
        for level in 0 1 2 3 s z; do
            (cd "$here/../.." && cargo run --quiet --package edf-wcet --example generate -- "$seed" "$2") >"$here/target/generated.rs"
            CARGO_PROFILE_RELEASE_OPT_LEVEL=$level count_instructions "generated-${each%%-*}-$level" "$each"
            ((seed += 1))
        done
    done
}

run_bodies() {
    local each
    for each in $target $fpu_target; do
        CARGO_PROFILE_RELEASE_LTO=true count_instructions "bodies-${each%%-*}" "$each" --features bodies
    done
}
