#!/usr/bin/env bash
# Usage: ci/inputs.sh [TEST...]
# Loads data with InfluxDB's own client, compares generated lines with InfluxDB itself, and tries each documented
# limit, at it and just past it, on real clusters under a memory cap. A TEST is as in limits.Requests.test_row. With
# BATON_PROGRAMS set, nothing is built, and the baton in that directory is used.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ci/install.sh inputs
[[ -n ${BATON_PROGRAMS:-} ]] || ci/build.sh baton
program=$(realpath "${BATON_PROGRAMS:-build/bin}")/baton
unset BATON_PROGRAMS
(($# > 0)) || set -- influx beside_influx limits
BATON=$program PYTHONPATH=tests/inputs:harness exec python3 -B -m unittest --verbose "$@"
