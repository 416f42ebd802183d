# Sourced by the scripts of both packages. It leaves the shell at the repository's root.
#
# AEGIS_PROFILE   cargo's profile; "small" by default
# AEGIS_FEATURES  the crate's features; "ring,sqlite" by default, and empty for pure Rust

set -euo pipefail

CALLED_FROM=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
PROFILE=${AEGIS_PROFILE:-small}
LIBRARY=libaegis_authz_mobile
[ "$(uname)" = Darwin ] && SHARED_SUFFIX=dylib || SHARED_SUFFIX=so

absolute() {
    case $1 in /*) echo "$1" ;; *) echo "$CALLED_FROM/$1" ;; esac
}

# build_library CRATE_TYPES [TARGET]: builds the library, and sets BUILT to the folder that holds it.
build_library() {
    local target_dir
    cargo rustc --locked -p aegis-authz-mobile --lib --crate-type "$1" --profile "$PROFILE" \
        --no-default-features --features "${AEGIS_FEATURES-ring,sqlite}" ${2:+--target "$2"}
    target_dir=$(cargo metadata --no-deps --format-version 1 | sed -E 's/.*"target_directory":"([^"]*)".*/\1/')
    BUILT=$target_dir/${2:+$2/}${PROFILE/#dev/debug}
}

# Both kinds at once in the dev profile, so that the two packages and the generator share one build.
build_for_host() {
    if [ "$PROFILE" = dev ]; then build_library cdylib,staticlib; else build_library "$1"; fi
}
