# shellcheck shell=bash
# The part of `run` that tries the monitor and `edf measure`. It uses that script's functions.
# shellcheck disable=SC2154

edf() {
    (cd "$here/../.." && cargo build --quiet --release --package edf-cli)
    "$tools/edf" "$@"
}

# Starts the example of that name under QEMU's gdb server, and sets `server` to its address.
serve() {
    server=127.0.0.1:$((20000 + RANDOM % 10000))
    edf --version >/dev/null
    rm -f "$here/target/qemu.pid"
    emulate "$1" "$binaries/examples/$1" -S -gdb "tcp:$server" -pidfile "$here/target/qemu.pid" 2>/dev/null &
    until [[ -s $here/target/qemu.pid ]]; do sleep 0.1; done
    sleep 0.5
}

stop_serving() {
    kill "$(<"$here/target/qemu.pid")"
    wait
}

# Runs a command, and tells if it fails.
try() {
    "$@" 2>&1 || echo "exit status $?"
}

# Runs `edf measure` on an example, with any further arguments.
measure() {
    serve "$1"
    try edf measure "$binaries/examples/$1" --gdb "$server" "${@:2}"
    stop_serving
}

# Builds an example of the crate that its name starts with. Takes its features, and flags for rustc.
build_example() {
    firmware_cargo rustc --quiet --release --color never --manifest-path "${1%%-*}/Cargo.toml" \
        --no-default-features --example "$1" --features "$2" -- "${@:3}"
}

# From no figures to a proof, and to an error once the filter has three times its taps.
run_measure() {
    local file=$here/target/${1%%-*}-measured.toml
    rm -f "$file"
    echo "-- build for measuring, measure, and build"
    build_example "$1" measured,edf-feasible/measure 2>&1
    measure "$1"
    cp "$file" "$file.proved"
    build_example "$1" measured 2>&1
    echo "-- run"
    emulate "$1" "$binaries/examples/$1"
    echo "-- the same with a slower filter"
    build_example "$1" measured,edf-feasible/measure --cfg slow 2>/dev/null
    measure "$1" --samples 100 --seconds 3
    echo "-- build"
    try build_example "$1" measured --cfg slow
    mv "$file.proved" "$file"
}

# Builds an example with the features and flags that follow its name, and runs it.
run_example() {
    build_example "$@" 2>/dev/null
    emulate "$1" "$binaries/examples/$1" 2>/dev/null || true
}

# The same for measuring, through the lines that it prints. Takes its name, features and one `--cfg`.
measure_by_log() {
    run_example "$1" "$2,edf-feasible/measure" --cfg "$3" >"$here/target/records.log"
    try edf measure "$binaries/examples/$1" --log "$here/target/records.log" --fresh --cfg "$3"
}

# Writes the reports that `tests/firmware/measuring.rs` judges.
check_measuring() {
    local name cfg
    for name in rtic-measure embassy-measure; do
        echo "== $name"
        run_measure $name | tee "$reports/$name" | grep '^--\|jobs='
        cp "$here/target/${name%%-*}-measured.toml" "$reports/$name.toml"
        firmware_cargo clippy --release --manifest-path "${name%%-*}/Cargo.toml" --example $name --features measured -- --deny warnings
    done

    build_example rtic-measure measured,edf-feasible/measure 2>/dev/null
    build_example embassy-measure measured
    serve rtic-measure
    try edf measure "$binaries/examples/embassy-measure" --gdb "$server" >"$reports/measure-proved"
    build_example embassy-measure measured,edf-feasible/measure 2>/dev/null
    try edf measure "$binaries/examples/embassy-measure" --gdb "$server" >"$reports/measure-other-image"
    (sleep 2 && kill -KILL "$(<"$here/target/qemu.pid")") &
    try edf measure "$binaries/examples/rtic-measure" --gdb "$server" --samples 1000000 >"$reports/measure-lost"
    wait
    cmp "$here/target/rtic-measured.toml" "$reports/rtic-measure.toml"

    run_example rtic-accuracy "" >"$reports/monitor"
    run_example rtic-accuracy "" --cfg watch >"$reports/monitor-watch"
    run_example rtic-accuracy "" --cfg watch --cfg stuck >"$reports/monitor-stuck"
    run_example rtic-accuracy "" --cfg dwt >"$reports/monitor-dwt"
    measure_by_log rtic-accuracy "" recorded >"$reports/recorded"
    cp "$here/target/accuracy.toml" "$reports/recorded.toml"
    try edf measure "$binaries/examples/rtic-measure" --log "$here/target/records.log" >"$reports/log-other-image"
    sed 5d "$here/target/records.log" | try edf measure "$binaries/examples/rtic-accuracy" --log - >"$reports/log-garbled"

    for cfg in set-up late-yield long-mask wait-in-helper work-in-helper none; do
        measure_by_log rtic-traps measured "trap=\"$cfg\"" >"$reports/trap-$cfg"
    done
    try build_example rtic-traps measured -C debug-assertions >"$reports/trap-profile"
    firmware_cargo clippy --manifest-path rtic/Cargo.toml --example rtic-traps --features measured -- --deny warnings

    measure_by_log embassy-recorded deadlines,measured silent >"$reports/recorded-silent"
    for cfg in cooperative gate; do
        measure_by_log embassy-recorded deadlines,measured $cfg >"$reports/recorded-$cfg"
        cp "$here/target/recorded.toml" "$reports/recorded-$cfg.toml"
        run_example embassy-recorded deadlines,measured --cfg $cfg >"$reports/recorded-$cfg-run"
    done
    firmware_cargo clippy --release --manifest-path embassy/Cargo.toml --example embassy-recorded --features measured -- --deny warnings
    firmware_cargo clippy --release --package edf-feasible --package lm3s-rtic --lib --features edf-feasible/measure -- --deny warnings
}
