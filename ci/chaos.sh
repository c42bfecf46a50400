#!/usr/bin/env bash
# Usage: ci/chaos.sh
# A short chaos run on each log, the tests of full disks, and a run of the build with no fence, which must fail.
# It needs root or sudo.
# The reports and timelines go to build/chaos. With BATON_PROGRAMS set, nothing is built, the programs in that
# directory are used, and the reports go beside it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ci/install.sh chaos
[[ -n ${BATON_PROGRAMS:-} ]] || ci/build.sh baton baton-verify baton-unfenced
programs=$(realpath "${BATON_PROGRAMS:-build/bin}")
unset BATON_PROGRAMS
out=$(dirname "$programs")/chaos
as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" rm -rf "$out"
mkdir -p "$out"
trap '"${as_root[@]}" chown -R "$EUID" "$out"' EXIT

# Usage: chaos NAME OPTION...
chaos() {
  "${as_root[@]}" "$programs/baton-verify" chaos "${@:2}" --out "$out/$1" --json "$out/$1.json" >"$out/$1.txt" 2>&1
}

failed=()
declare -A runs
# A minute deals the whole deck of faults.
for log in embedded etcd postgresql; do
  chaos "$log" --log "$log" --seconds 70 --seed 1 --junit "$out/$log.xml" &
  runs[$log]=$!
done
for log in embedded etcd postgresql; do
  wait "${runs[$log]}" || failed+=("$log")
  cat "$out/$log.txt"
  if grep -q 'runs on loopback' "$out/$log.txt"; then failed+=("$log (no namespaces)"); fi
done

# These mostly wait, as does the run beside them.
"${as_root[@]}" unshare --mount --net env BATON="$programs/baton" PYTHONPATH=tests/chaos \
  sh -c 'ip link set lo up && exec python3 -B -m unittest --verbose full_disks' >"$out/full-disks.txt" 2>&1 &
full_disks=$!

# The traces show a late append at once. Whether a client sees one depends on timing, so that gets three tries.
unfenced_is_caught() {
  local seed code
  for seed in 1 3 5; do
    code=0
    chaos "unfenced-$seed" --baton "$programs/baton-unfenced" --seconds 45 --seed "$seed" --rate 300 \
      --recovery-seconds 5 || code=$?
    cat "$out/unfenced-$seed.txt"
    ((code == 1)) || return 1
    if grep -Eq '^linearizable +VIOLATED' "$out/unfenced-$seed.txt"; then return 0; fi
  done
  return 1
}
echo "With the fence removed, which must be found:"
unfenced_is_caught || failed+=(unfenced)
wait "$full_disks" || failed+=("full disks")
cat "$out/full-disks.txt"

if ((${#failed[@]} > 0)); then
  echo "Chaos failed: ${failed[*]}. See $out." >&2
  exit 1
fi
echo "Chaos passed."
