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

# Builds an example with `edf-link` as its linker. Takes its name, its features, and any `--cfg`.
link_example() {
    local cfg flags=()
    for cfg in "${@:3}"; do
        flags+=(--cfg "$cfg")
    done
    edf --version >/dev/null
    try build_example "$1" "$2" -C "linker=$tools/edf-link" "${flags[@]}"
}

# The same, and what `edf verify` says of one that links.
link_and_verify() {
    local output
    output=$(link_example "$@")
    if [[ $output == *"exit status"* ]]; then
        echo "$output"
    else
        try edf verify "$binaries/examples/$1"
    fi
}

# Measures and verifies an example, and then edits it.
run_verify() {
    local edit file=$here/target/$1.toml
    rm -f "$file"
    echo "-- measure"
    link_example "$1" measured,edf-feasible/measure
    try edf verify "$binaries/examples/$1"
    measure "$1" --samples 50
    echo "-- build with other options"
    try build_example "$1" measured -C "linker=$tools/edf-link" -C opt-level=s
    echo "-- build as measured"
    link_and_verify "$1" measured
    edf report "$here/${1%%-*}/verify.rs" --firmware "$binaries/examples/$1" --output "$here/target/$1.html"
    sed 's/period\(.\{2,3\}\)10ms/period\19ms/' "$here/${1%%-*}/verify.rs" >"$here/${1%%-*}/edited.rs"
    echo "-- report of another table"
    try edf report "$here/${1%%-*}/edited.rs" --firmware "$binaries/examples/$1" --output -
    rm "$here/${1%%-*}/edited.rs"
    for edit in unrelated taps logger; do
        echo "-- edit $edit"
        link_and_verify "$1" measured "edit=\"$edit\""
    done
    echo "-- edit the figure"
    sed -i '/^\[task.logger\]/,/^$/s/^wcet = { time = "[^"]*"/wcet = { time = "300 us"/' "$file"
    link_and_verify "$1" measured
}

# Writes the reports that `tests/firmware/verifying.rs` and `edf-cli/tests/cli/bounds.rs` judge.
check_verifying() {
    local name
    for name in rtic-verify embassy-verify; do
        echo "== $name"
        run_verify $name | tee "$reports/$name" | grep '^--\|error: `'
        firmware_cargo clippy --release --manifest-path "${name%%-*}/Cargo.toml" --example $name --features measured -- --deny warnings
    done
    link_and_verify rtic-verify measured 'edit="pointer"' >"$reports/verify-pointer"
    link_and_verify rtic-verify measured 'edit="constant"' >"$reports/verify-constant"
    link_and_verify rtic-verify-traps "" >"$reports/verify-rtic-traps"
    link_and_verify embassy-verify-traps "" >"$reports/verify-embassy-traps"
    link_and_verify embassy-verify-traps "" 'edit="ghost"' >"$reports/verify-ghost"
    link_and_verify rtic-verify-gate "" >"$reports/verify-rtic-gate"
    link_and_verify rtic-verify-gate "" 'edit="taps"' >"$reports/verify-rtic-gate-taps"
    for name in gate cooperative; do
        link_and_verify embassy-verify-deadlines deadlines $name >"$reports/verify-embassy-$name"
        link_and_verify embassy-verify-deadlines deadlines $name 'edit="taps"' >"$reports/verify-embassy-$name-taps"
    done
    link_and_verify embassy-verify-deadlines deadlines 'edit="ticker"' >"$reports/verify-ticker"
    link_example rtic-checks "" >"$reports/verify-no-table"

    echo "== bounds"
    run_generated 1 15
    firmware_cargo clippy --release --manifest-path bounds/Cargo.toml --features bodies -- --deny warnings
    (cd "$here" && cargo fmt --check --manifest-path bounds/Cargo.toml)
    run_bodies
}
