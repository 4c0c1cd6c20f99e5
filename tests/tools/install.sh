# shellcheck shell=bash
# Installs the tools that the project's scripts need. Source it; every message goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

say() { printf '%s\n' "$*" >&2; }

die() {
    say "error: $*"
    exit 1
}

have() { command -v "$1" >/dev/null; }

# in_turn COMMAND...: steps run side by side, but neither apt nor rustup can. This file is the lock, so nothing is written.
in_turn() {
    if have flock; then flock --close "$root/tests/tools/install.sh" "$@"; else "$@"; fi
}

# Fails without a word where there is no apt, or no way to become root.
apt_install() {
    local as_root=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    have apt-get || return 1
    if ((EUID != 0)); then
        have sudo && { [[ -t 0 ]] || sudo -n true 2>/dev/null; } || return 1
        as_root=(sudo)
    fi
    say "Installing with apt: $*"
    # One unreachable source fails the update, though the packages may come from another.
    in_turn ${as_root[@]+"${as_root[@]}"} "${apt[@]}" update >&2 || true
    in_turn ${as_root[@]+"${as_root[@]}"} "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# need COMMAND PACKAGE...: installs the Debian packages unless the command is there.
need() {
    local command=$1
    shift
    have "$command" || { apt_install "$@" && have "$command"; } ||
        die "$command is missing. Install it and run this again (on Debian or Ubuntu: apt-get install $*)."
}

need_cargo() {
    have cargo || die "Rust is missing. Install it from https://rustup.rs and run this again."
}

# need_component SUBCOMMAND COMPONENT
need_component() {
    cargo "$1" --version &>/dev/null && return
    say "Installing with rustup: $2"
    rustup_briefly component add "$2" || die "cargo $1 is missing. Install it with: rustup component add $2"
}

# Behind a firewall that drops packets, rustup waits for a long time instead of failing.
rustup_briefly() {
    have rustup || return 1
    if have timeout; then in_turn timeout "${RUSTUP_SECONDS:-60}" rustup "$@" >&2; else in_turn rustup "$@" >&2; fi
}

# build_tool PACKAGE: builds target/debug/PACKAGE. Alone it gets other features, and so its own copy of each dependency.
build_tool() {
    local selection=(--package "$1")
    [[ -z ${TESTS_ARE_BUILT:-} ]] || selection=(--workspace --bins --tests)
    # From the root, where no configuration sets a chip as the target.
    (cd "$root" && cargo build --quiet --target-dir target "${selection[@]}")
}

need_python() {
    need python3 python3
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv ||
        die "Python's venv module is missing (on Debian or Ubuntu: apt-get install python3-venv)."
}

# need_venv NAME REQUIREMENTS: keeps the Python environment target/NAME in step with a requirements file.
need_venv() {
    local venv=$root/target/$1 requirements=$2
    cmp -s "$requirements" "$venv/requirements.txt" && return
    need_python
    say "Installing with pip into target/$1: ${requirements#"$root"/}"
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --requirement "$requirements" >&2
    cp "$requirements" "$venv/requirements.txt"
}
