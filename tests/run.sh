#!/bin/bash
# Sets up, builds, and runs the tests. `-C long` adds the long ones.
# Usage: tests/run.sh [ctest's options]
set -euo pipefail
# shellcheck source=src/cmake/setup.sh
source "$(dirname "$0")/../src/cmake/setup.sh"
install_packages "${test_packages[@]}"
build_etdbeam -DETDBEAM_TESTS=ON
# One more than the cores, as the tests of SLURM and of signals mostly wait.
ctest --test-dir "$build" --output-on-failure --no-tests=error -j $(($(nproc) + 1)) "$@"
# CTest shows no output of a test that passes, so the reasons for skips are repeated here.
grep -h '^SKIPPED \[' "$build/Testing/Temporary/LastTest.log" || true
