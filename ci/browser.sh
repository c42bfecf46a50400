#!/usr/bin/env bash
# Usage: ci/browser.sh [UNITTEST OPTION...]
# Tests the dashboard in headless Chromium, and the metrics and the alert rules with promtool and Prometheus.
# The screenshots go to build/browser. With BATON_PROGRAMS set, nothing is built, the programs in that directory
# are used, and the screenshots go beside it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ci/install.sh browser
[[ -n ${BATON_PROGRAMS:-} ]] || ci/build.sh baton
programs=$(realpath "${BATON_PROGRAMS:-build/bin}")
unset BATON_PROGRAMS

promtool check rules --lint-fatal ci/packaging/alerts.yml
promtool test rules tests/browser/alerts_test.yml

PROGRAMS=$programs SCREENSHOTS=$(dirname "$programs")/browser
export PROGRAMS SCREENSHOTS
# The tests mostly wait for the page's next refresh, so the files run side by side.
reports=$(mktemp -d)
trap 'rm -rf "$reports"' EXIT
runs=()
for file in tests/browser/*_test.py; do
  # Debian's Selenium is for Debian's Python.
  /usr/bin/python3 -B -m unittest discover --verbose --start-directory tests/browser --pattern "${file##*/}" "$@" \
    >"$reports/${file##*/}" 2>&1 &
  runs+=($!)
done
failed=0
for run in "${runs[@]}"; do wait "$run" || failed=1; done
tail -n +1 "$reports"/*
exit "$failed"
