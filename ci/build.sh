#!/usr/bin/env bash
# Usage: ci/build.sh TARGET...
# Installs what is missing and builds the targets in build/. It writes only to standard error.
# Every caller shares one configuration, so that none makes another recompile.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
exec >&2

# One compiler for each core, unless memory is short: the largest files take over 1 GiB each.
compiler_count() {
  local cores bytes limit
  cores=$(nproc)
  bytes=$(($(sed -n 's/^MemAvailable: *\([0-9]*\).*/\1/p' /proc/meminfo) * 1024))
  limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true)
  if [[ $limit =~ ^[0-9]+$ ]] && ((limit < bytes)); then bytes=$limit; fi
  local fit=$((bytes / (1536 * 1024 * 1024)))
  echo $((fit < 1 ? 1 : fit < cores ? fit : cores))
}

mkdir -p build
exec 9>build/.lock
flock 9

ci/install.sh build
# A build directory that was copied or moved still points at its old sources.
if [[ -f build/CMakeCache.txt ]]; then
  configured=$(sed -n 's/^CMAKE_HOME_DIRECTORY:INTERNAL=//p' build/CMakeCache.txt)
  [[ $configured -ef . ]] || rm -f build/CMakeCache.txt build/build.ninja
fi
[[ -f build/build.ninja ]] || cmake -S . -B build -G Ninja --log-level=WARNING
ninja -C build -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(compiler_count)}" "$@"
