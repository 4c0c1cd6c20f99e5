# shellcheck shell=bash
# Builds and runs programs against the packaged libraries in target/c-tests. Source it after tests/tools/install.sh.

need arm-none-eabi-gcc gcc-arm-none-eabi libnewlib-arm-none-eabi
[[ $(arm-none-eabi-gcc -print-file-name=rdimon.specs) == /* ]] || apt_install libnewlib-arm-none-eabi ||
    die "newlib for arm-none-eabi-gcc is missing (on Debian or Ubuntu: apt-get install libnewlib-arm-none-eabi)."
need qemu-system-arm qemu-system-arm

out=${root:?}/target/c-tests
program=$out/program
mkdir -p "$out"

# describe LIBRARY: sets what is needed to build for it. `machine` is QEMU's, or empty for the host.
describe() {
    local sources=$root/core/capi/tests/c flash_start=0x08000000
    machine=netduinoplus2
    case $1 in
    host | debug) machine='' ;;
    # A Cortex-M4 runs its code, and has more memory.
    m0) processor=(-mcpu=cortex-m0) ;;
    m7) processor=(-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16) machine=mps2-an500 flash_start=0 ;;
    *) processor=(-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16) ;;
    esac
    bare_metal=(--specs=rdimon.specs -nostartfiles "-Wl,--defsym=flash_start=$flash_start" -T "$sources/chip.ld"
        "-Wl,--gc-sections,--fatal-warnings")
}

# compile LIBRARY SOURCE [FLAG...]: writes $program.
compile() {
    local compiler=(cc)
    describe "$1"
    [[ -z $machine ]] ||
        compiler=(arm-none-eabi-gcc "${processor[@]}" "${bare_metal[@]}" "$root/core/capi/tests/c/startup.c")
    "${compiler[@]}" -std=c11 -Os -Wall -Wextra -Wpedantic -Wconversion -Werror "${@:3}" -I"$out/$1/include" \
        "$2" "$out/$1/lib/libfrugalopt_c.a" -lm -o "$program"
}

# emulate PROGRAM: on the machine last described. An instruction takes one nanosecond there.
emulate() {
    timeout 300 qemu-system-arm -M "$machine" -nographic -monitor none -serial none -icount shift=0,sleep=off \
        -semihosting-config enable=on,target=native -kernel "$1" </dev/null
}

# run LIBRARY SOURCE [FLAG...]
run() {
    compile "$@" || return
    if [[ -n $machine ]]; then emulate "$program"; else "$program"; fi
}

# links_alone LIBRARY NAME FUNCTIONS: without a C library, which fails if they need the heap or can panic.
links_alone() {
    local function required=()
    describe "$1"
    for function in $3; do required+=("-Wl,--require-defined=$function"); done
    arm-none-eabi-gcc "${processor[@]}" -nostdlib -Wl,--gc-sections,--entry=0 "${required[@]}" \
        "$out/$1/lib/libfrugalopt_c.a" -o "$out/$1/$2.elf"
}

# flash LIBRARY METHOD [FUNCTION]: prints the KiB that a run which saves and restores takes.
flash() {
    links_alone "$1" "$2" "$(echo frugalopt_{size,init,ask,tell,best,save,restore,"$2"} "${@:3}")" || return
    arm-none-eabi-size "$out/$1/$2.elf" | awk 'NR == 2 { printf "%.1f", $1 / 1024; exit $2 + $3 != 0 }'
}
