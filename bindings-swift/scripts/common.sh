# Sourced by the scripts of both packages. It leaves the shell at the repository's root.
#
# AEGIS_PROFILE   cargo's profile; "small" by default
# AEGIS_FEATURES  the crate's features; "ring,sqlite" by default, and empty for pure Rust
# AEGIS_SMALL     1 for the small build: no custodial signer, and no features unless AEGIS_FEATURES names some

set -euo pipefail

CALLED_FROM=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
PROFILE=${AEGIS_PROFILE:-small}
LIBRARY=libaegis_authz_mobile
[ "$(uname)" = Darwin ] && SHARED_SUFFIX=dylib || SHARED_SUFFIX=so

SMALL=${AEGIS_SMALL:-0}
case $SMALL in
    0) FEATURES=${AEGIS_FEATURES-ring,sqlite} ;;
    1) FEATURES=no-signer${AEGIS_FEATURES:+,$AEGIS_FEATURES} ;;
    *) echo "AEGIS_SMALL must be 1 or 0, not '$SMALL'" >&2; exit 2 ;;
esac

absolute() {
    case $1 in /*) echo "$1" ;; *) echo "$CALLED_FROM/$1" ;; esac
}

# build_library CRATE_TYPES [TARGET [RUSTC_FLAG...]]: builds the library, and sets BUILT to the folder that holds it.
build_library() {
    local target_dir
    cargo rustc --locked -p aegis-authz-mobile --lib --crate-type "$1" --profile "$PROFILE" \
        --no-default-features --features "$FEATURES" ${2:+--target "$2"} -- "${@:3}"
    target_dir=$(cargo metadata --no-deps --format-version 1 | sed -E 's/.*"target_directory":"([^"]*)".*/\1/')
    BUILT=$target_dir/${2:+$2/}${PROFILE/#dev/debug}
}

# Both kinds at once in the dev profile, so that the two packages and the generator share one build.
build_for_host() {
    if [ "$PROFILE" = dev ]; then build_library cdylib,staticlib; else build_library "$1"; fi
}

# The functions that the generated Swift and Kotlin call.
interface() {
    grep -oE '\b(uniffi|ffi)_aegis_authz_mobile_\w+' bindings-swift/Sources/AegisAuthzFFI/AegisAuthzFFI.h | sort -u
}

# write_shared OUTPUT TARGET CLANG: builds a shared library as Android takes it. CLANG links the small one, with LLD.
write_shared() (
    # Devices with 16 KiB pages do not load a library that is aligned to less. RUSTFLAGS cannot displace an argument.
    local align=-Wl,-z,max-page-size=16384 outline='' exports
    if [ "$SMALL" = 0 ]; then
        build_library cdylib "$2" "-Clink-arg=$align"
        cp "$BUILT/$LIBRARY.so" "$1"
        return
    fi

    # LLVM moves repeated instructions into functions, without counting the 28 bytes that each adds to the unwind tables.
    [[ $2 != aarch64-* ]] || outline=-Cllvm-args=-outliner-benefit-threshold=28
    # Linked here, since rustc would also export the descriptions that only uniffi's generator reads.
    build_library staticlib "$2" $outline
    exports=$(mktemp)
    trap 'rm -f "$exports"' EXIT
    echo "{ global: $(interface | sed 's/$/;/') local: *; };" >"$exports"
    # Android reads packed relocations from API level 23.
    [ "${ANDROID_API:-24}" -lt 23 ] || local pack=-Wl,--pack-dyn-relocs=android
    "$3" -shared -s -o "$1" $(interface | sed 's/^/-Wl,-u,/') "$BUILT/$LIBRARY.a" -ldl -lm "$align" ${pack-} \
        "-Wl,--version-script=$exports" "-Wl,-soname,$LIBRARY.so" -Wl,--no-undefined -Wl,-z,relro,-z,now \
        -Wl,--gc-sections -Wl,--icf=all
)

# write_archive OUTPUT [ARCH PLATFORM OLDEST_VERSION]: the static library that was just built, with only uniffi's
# functions global. Rust's own archive also exposes SQLite, which would clash with the system's in an app that uses
# Core Data or GRDB. The last three arguments are for Apple's linker.
write_archive() (
    local object=${1%.a}.o names=${1%.a}.symbols
    trap 'rm -f "$object" "$names"' EXIT
    interface >"$names"
    if [ $# -gt 1 ]; then
        sed -i '' 's/^/_/' "$names"
        ld -r -arch "$2" -platform_version "$3" "$4" "$4" -exported_symbols_list "$names" \
            -force_load "$BUILT/$LIBRARY.a" -o "$object"
    else
        ld -r --gc-sections --force-group-allocation $(sed 's/^/-u /' "$names") "$BUILT/$LIBRARY.a" -o "$object"
        objcopy --keep-global-symbols "$names" --strip-debug -R .llvmbc -R .llvmcmd "$object"
    fi
    rm -f "$1"
    ar rcs "$1" "$object"
)
