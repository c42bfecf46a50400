#!/usr/bin/env bash
# Usage: ci/package.sh
# Installs Baton to a temporary prefix, builds tests/package against that alone, and runs both examples against
# real processes. With BATON_PACKAGE_BUILD set, Baton is not built, and that build directory is installed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

[[ -n ${BATON_PACKAGE_BUILD:-} ]] || ci/build.sh baton
work=$(mktemp -d)
prefix=$work/prefix
baton=$prefix/bin/baton
declare -A pids=()

finish() {
  local code=$?
  for name in "${!pids[@]}"; do kill "${pids[$name]}" 2>/dev/null || true; done
  wait
  if ((code != 0)); then tail -n 20 "$work"/*.log >&2 || true; fi
  rm -rf "$work"
}
trap finish EXIT

die() {
  echo "The package failed: $*" >&2
  exit 1
}

# start NAME COMMAND...
start() {
  "${@:2}" >"$work/$1.log" 2>&1 &
  pids[$1]=$!
}

# stop NAME: it must end cleanly.
stop() {
  kill "${pids[$1]}"
  wait "${pids[$1]}" || die "$1 ended with code $?"
  unset "pids[$1]"
}

# await COMMAND...: repeats it until it succeeds, for up to a minute.
await() {
  local deadline=$((SECONDS + 60))
  until "$@" 2>/dev/null; do
    ((SECONDS < deadline)) || die "gave up waiting for: $*"
    sleep 0.1
  done
}

address_of() { await grep -m1 -oP 'serves gRPC at \K[0-9.:]+' "$work/$1.log"; }

# gives SQL ROWS: whether the statement gives these rows, as JSON.
gives() { [[ $("$baton" sql --addr "$frontend" --json "$1") == *"\"rows\":$2,"* ]]; }

run_client_example() {
  timeout 60 "$work/build/client_example" "$frontend" | diff - <(printf '%s\n' \
    'first transfer: applied' 'second transfer: refused' 'ann has 100' 'ann has 70' 'bob has 30') ||
    die "the client example did not print what it should"
}

# The prefix is moved and the examples are copied, so that neither can lean on where it came from.
cmake --install "${BATON_PACKAGE_BUILD:-build}" --prefix "$work/staged" >"$work/install.log"
mv "$work/staged" "$prefix"
cp -r tests/package "$work/examples"
if grep -rF --include='*.cmake' -e "$PWD/" -e "$work/" -e '/usr/' "$prefix"; then die "it names an absolute path"; fi
if grep -rE --include='*.cmake' -i 'rocksdb|sqlite|z3' "$prefix"; then die "it needs RocksDB, SQLite or Z3"; fi

cmake -S "$work/examples" -B "$work/build" -G Ninja --log-level=WARNING -DCMAKE_PREFIX_PATH="$prefix"
cmake --build "$work/build" --parallel "$(nproc)"

start up "$baton" up --dir "$work/data" --base-port 0
frontend=$(await grep -oP '"grpc": "\K[^"]+' "$work/data/cluster.json")
run_client_example
stop up

start logservice "$baton" logservice --listen 127.0.0.1:0 --dir "$work/log"
log=$(address_of logservice)
start metasrv "$baton" metasrv --listen 127.0.0.1:0 --meta "$work/meta" --log "$log" --objects "$work/objects"
metasrv=$(address_of metasrv)
start frontend "$baton" frontend --listen 127.0.0.1:0 --http 127.0.0.1:0 --metasrv "$metasrv"
frontend=$(address_of frontend)

# add_datanode ID
add_datanode() {
  start "datanode-$1" "$work/build/map_datanode" "$1" "$metasrv" "$log" "$work/objects" "$work/scratch-$1"
  await gives "SELECT node_status FROM information_schema.cluster_info WHERE peer_type = 'DATANODE' AND peer_id = $1" \
    '[["ALIVE"]]'
}

region=$((1024 << 32))
add_datanode 1
run_client_example
"$baton" sql --addr "$frontend" "ADMIN flush_region($region); INSERT INTO accounts VALUES ('cy', 5, 9)" >"$work/sql.log"
compgen -G "$work/objects/regions/$region/*.map" >/dev/null || die "the flush stored no object of the example's engine"
add_datanode 2
"$baton" sql --addr "$frontend" "ADMIN migrate_region($region, 1, 2)" >>"$work/sql.log"
await gives "SELECT status FROM information_schema.procedure_info WHERE procedure_type = 'Migration'" '[["Done"]]'
stop datanode-1
gives "SELECT name, balance FROM accounts ORDER BY name" '[["ann",70],["bob",30],["cy",5]]' ||
  die "the rows did not move with the region"
gives "SELECT name FROM accounts WHERE ts > 0" '[["cy"]]' || die "a scan by time gave the wrong rows"
echo "The package passed."
