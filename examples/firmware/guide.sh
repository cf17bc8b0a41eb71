# shellcheck shell=bash
# The part of `run` that follows docs/guide.md, as it is printed, in projects outside the checkout. It
# takes the crates from the checkout's last commit, and uses that script's functions.
# shellcheck disable=SC2154

# Prints the guide's code block of a kind, by its number from 1.
guide_block() {
    awk -v fence="\`\`\`$1" -v wanted="$2" '/^```/ { inside = $0 == fence && ++seen == wanted; next } inside' "$here/../../docs/guide.md"
}

# Runs commands with a `cargo` that can build for Cortex-M.
as_printed() {
    env -u RUSTFLAGS -u CARGO_TARGET_DIR "${cargo[@]:0:${#cargo[@]}-1}" bash -euxc "$1" 2>&1
}

# Makes each edit of the guide's diff with that number which fits the file that follows.
apply_diff() {
    local text hunk before after
    text=$(<"$2")
    while IFS= read -r -d @ hunk; do
        before=$(sed -n 's/^[ -]//p' <<<"$hunk") after=$(sed -n 's/^[ +]//p' <<<"$hunk")
        [[ -z $before ]] || text=${text/"$before"/"$after"}
    done <<<"$(guide_block diff "$1")@"
    [[ $text != "$(<"$2")" ]]
    echo "$text" >"$2"
}

# Writes the project that a user has, for `rtic` or `embassy`, into the current folder.
write_project() {
    mkdir -p src .cargo
    cp "$here/guide/$1.rs" src/main.rs
    cp "$here/.cargo/config.toml" .cargo
    cp "$here/Cargo.lock" .
    printf '[package]\nname = "firmware"\nedition = "2024"\n[profile.release]\nlto = true\n' >Cargo.toml
    if [[ $1 == rtic ]]; then
        blocks toml rtic | grep -v edf-feasible >>Cargo.toml
    else
        cp "$here"/embassy/{build.rs,device.x,memory.x} .
        cp "$here/embassy/src/lib.rs" src
        {
            printf '[dependencies]\npanic-halt = "1"\n'
            grep '^cortex-m =' "$here/Cargo.toml"
            grep '^cortex-m-rt\|^embassy-executor\|^embassy-time' "$here/embassy/Cargo.toml"
        } >>Cargo.toml
    fi
}

# Takes `rtic` or `embassy`, its feature, and the number of its diff. Ends with more taps.
follow_guide() (
    mkdir "$CARGO_INSTALL_ROOT/$1"
    cd "$CARGO_INSTALL_ROOT/$1" || exit
    export RUNTIME=$2 FIRMWARE=target/$target/release/firmware
    write_project "$1"
    as_printed "$(guide_block sh 1)"
    apply_diff "$3" src/main.rs
    apply_diff 3 Cargo.toml
    as_printed "$(guide_block sh 2)"
    emulate "$1-guide" "$FIRMWARE" -S -gdb tcp:127.0.0.1:1337 -pidfile "$here/target/qemu.pid" 2>/dev/null &
    sleep 1
    try as_printed "$(guide_block sh 3)"
    stop_serving
    echo "-- verify"
    try as_printed "$(guide_block sh 4)"
    echo "-- job"
    apply_diff 4 src/main.rs
    apply_diff 5 .cargo/config.toml
    try as_printed "$(guide_block yaml 1 | sed -n 's/^ *- run: //p')"
    echo "-- slower"
    sed -i 's/^const TAPS: usize = /&9 * /' src/main.rs
    try as_printed "cargo build --release"
)

check_guide() (
    EDF=file://$(cd "$here/../.." && pwd) CARGO_INSTALL_ROOT=$(mktemp -d)
    trap 'rm -rf "$CARGO_INSTALL_ROOT"' EXIT
    export EDF CARGO_INSTALL_ROOT PATH=$CARGO_INSTALL_ROOT/bin:$PATH
    (cd "$here" && rustfmt --check --edition 2024 guide/*.rs)
    echo "== the guide"
    follow_guide rtic rtic 1 >"$reports/guide-rtic"
    follow_guide embassy embassy-plain 2 >"$reports/guide-embassy"
)
