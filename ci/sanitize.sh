#!/usr/bin/env bash
# Usage: ci/sanitize.sh [address|thread [LABEL...]]
# Builds the tests with sanitizers, in build/address or build/thread, and runs them. With no argument it runs
# both kinds in full. `address` includes UBSan. The labels are folders of tests/, but for those that need S3.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

if (($# == 0)); then
  ci/sanitize.sh address
  exec ci/sanitize.sh thread
fi

kind=$1
labels=("${@:2}")
case $kind in
  address)
    sanitizers=address,undefined
    # All but the suites of the proof and the explorer, which run no node code and are slow.
    ((${#labels[@]} > 0)) || labels=(backends chaos cli cluster commands core engine frontend grpc health history inputs
      lines logservice meta_store metrics model mysql objects posix security sim sql table traces url)
    ;;
  thread)
    sanitizers=thread
    # A replay can take seconds under TSan, and the metasrv would take that datanode for dead.
    export BATON_PROBE_TIMEOUT=8s
    # The suites in which Baton runs threads of its own.
    ((${#labels[@]} > 0)) || labels=(backends cluster engine frontend grpc health meta_store mysql objects security)
    ;;
  *)
    echo "Usage: ci/sanitize.sh [address|thread [LABEL...]]" >&2
    exit 2
    ;;
esac

build=$PWD/build/$kind
targets=("${labels[@]/%/_test}")
suites=("$build")
ci/install.sh build
if [[ " ${labels[*]} " == *" backends "* ]]; then
  ci/install.sh backends
  ((${#labels[@]} > 1)) || suites=()
  suites+=("$build/backends")
fi
# GCC's flow warnings are unreliable in instrumented code, and the usual build already fails on real ones.
cmake -S . -B "$build" -G Ninja --log-level=WARNING -DBATON_SANITIZE=$sanitizers -DBATON_WERROR=OFF
ninja -C "$build" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "${targets[@]}"

# A test may kill a node, or not look at how it ended, so every process reports to a file.
reports=$build/reports
rm -rf "$reports"
mkdir "$reports"
export ASAN_OPTIONS="log_path=$reports/asan"
export UBSAN_OPTIONS="log_path=$reports/ubsan:print_stacktrace=1"
export TSAN_OPTIONS="log_path=$reports/tsan:suppressions=$PWD/ci/tsan.supp"
status=0
for suite in "${suites[@]}"; do
  ctest --test-dir "$suite" --parallel "$(nproc)" --output-on-failure --no-tests=error \
    --label-regex "^($(IFS='|' && echo "${labels[*]}"))\$" || status=$?
done
if [[ -n $(ls "$reports") ]]; then
  cat "$reports"/* >&2
  status=1
fi
exit "$status"
