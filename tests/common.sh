# Sourced by the scripts under tests/ and .ci/. It leaves the shell at the repository's root.

set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Every build shares one folder, also those of a clone elsewhere.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$ROOT/target}
# What the suites install and leave behind.
WORK=${AEGIS_WORK:-$CARGO_TARGET_DIR/suites}
# Compilers and other downloads, which outlive a checkout.
CACHE=${AEGIS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/aegis-authz}
export AEGIS_RUN=${AEGIS_RUN:-$$-$RANDOM}
SKIPPED=77

mkdir -p "$WORK"
cd "$ROOT"

skip() {
    echo "SKIPPED: $*"
    exit $SKIPPED
}

# Skips the suite unless each of these commands is there.
needs() {
    for tool; do
        command -v "$tool" >/dev/null || skip "$tool is not installed"
    done
}

# Builds a package and installs it under $WORK/NAME, once in each run.
installed() {
    for package; do
        [ "$(cat "$WORK/$package.run" 2>/dev/null)" = "$AEGIS_RUN" ] && continue
        "$ROOT/tests/install/$package" || exit
        echo "$AEGIS_RUN" >"$WORK/$package.run"
    done
}

# Lints JavaScript and TypeScript. oxlint is in no package.json, or every install from git would fetch it.
oxlint() {
    [ -x "$WORK/oxlint/node_modules/.bin/oxlint" ] ||
        npm install --silent --no-audit --no-fund --prefix "$WORK/oxlint" oxlint@1.98.0
    "$WORK/oxlint/node_modules/.bin/oxlint" --deny-warnings "$@"
}

# Prints a new folder outside the checkout. The run removes it when it ends.
scratch() {
    mktemp -d "${AEGIS_SCRATCH:-${TMPDIR:-/tmp}}/aegis-XXXXXX"
}
