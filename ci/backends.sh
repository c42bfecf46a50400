#!/usr/bin/env bash
# Usage: ci/backends.sh [CTEST-ARG...]
# Runs the tests that need etcd, PostgreSQL or S3, and then the cluster tests with the log on etcd and on
# PostgreSQL. It starts one S3 server. Each test starts its own etcd and PostgreSQL, the first on the PATH.
# If micromamba is installed, etcd's own tests then run again on conda-forge's newest etcd.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ci/install.sh backends s3
ci/build.sh backend_tests cluster_test

scratch=$(mktemp -d)
port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
ci/servers/s3 "$scratch" "$port" >"$scratch/output" 2>&1 &
s3=$!
trap '{ kill "$s3" && wait "$s3"; } 2>/dev/null || true; rm -rf "$scratch"' EXIT
until grep -qsx ready "$scratch/output"; do
  if ! kill -0 "$s3" 2>/dev/null; then
    tail -n 30 "$scratch/output" "$scratch"/*.log >&2
    exit 1
  fi
  sleep 0.2
done

# The caller's own settings must not lead a test to another server.
unset "${!AWS_@}" "${!PG@}" "${!ETCD@}"
export AWS_ENDPOINT_URL=http://127.0.0.1:$port AWS_ACCESS_KEY_ID=testkey AWS_SECRET_ACCESS_KEY=testsecret
export no_proxy=127.0.0.1 NO_PROXY=127.0.0.1

failed=()
# These tests spend much of their time waiting for timeouts and elections.
ctest=(ctest --parallel $(($(nproc) * 3 / 2)) --output-on-failure "$@")
(($# > 0)) || ctest+=(--no-tests=error)
"${ctest[@]}" --test-dir build/backends || failed+=("the back ends' own tests")

# These are about the embedded stores' files, or start no cluster on other stores.
embedded_only='Embedded|^(BadSettings|CheckedLoad|Spread)\.'
for log in etcd postgresql; do
  CLUSTER_LOG=$log "${ctest[@]}" --test-dir build --label-regex '^cluster$' --exclude-regex "$embedded_only" ||
    failed+=("the cluster tests on $log")
done

if ! command -v micromamba >/dev/null; then
  echo "Skipping the tests on conda-forge's etcd: micromamba is not installed."
elif micromamba create --quiet -y -p "$scratch/conda" -c conda-forge etcd; then
  # The other programs of that folder must not hide the system's.
  mkdir "$scratch/bin"
  ln -s "$scratch"/conda/bin/etcd{,ctl} "$scratch/bin"
  version=$("$scratch/bin/etcd" --version | sed -n 's/^etcd Version: //p')
  echo "On conda-forge's etcd $version:"
  # A pattern of the caller's comes later, and so takes this one's place.
  PATH=$scratch/bin:$PATH ctest -R Etcd "${ctest[@]:1}" --test-dir build/backends ||
    failed+=("the tests on etcd $version")
else
  failed+=("the installation of conda-forge's etcd")
fi

if ((${#failed[@]} > 0)); then
  printf 'Failed: %s\n' "${failed[@]}" >&2
  exit 1
fi
echo "The back ends passed."
