#!/usr/bin/env bash
# Usage: ci/fuzz.sh [SECONDS [FUZZER...]]
# Runs each fuzzer of tests/fuzz under libFuzzer, ASan and UBSan, for 8 seconds unless told otherwise. Clang compiles
# only the parsers; all else comes from the ordinary build. What the fuzzers learn stays in build/fuzz for the next
# run, as does an input that fails: `build/fuzz/FUZZER FILE` runs it again. With BATON_BUILT set, the ordinary
# build is taken as it is.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# What each one watches, under nodes/.
declare -A sources=(
  [lines]="lines/parser lines/text"
  [text]="base/transcoder commands/splitter lines/gunzip lines/text"
  [url]="base/url"
  [rows]="table/row_codec table/value_set"
  [csv]="csv/reader csv/layout csv/sheet csv/cells csv/survey csv/notation csv/plan csv/loader table/date_spelling
    table/timestamp"
  [sql]="table/tokens table/timestamp table/time_zone table/date_spelling table/partition_rule sql/syntax
    sql/table_parser sql/draft sql/translate sql/translate_terms sql/translate_operators sql/kinds sql/zoned_dates
    sql/writes"
  [mysql]="mysql/framing mysql/requests mysql/dialect mysql/refusal table/tokens"
)
seconds=${1:-8}
fuzzers=("${@:2}")
((${#fuzzers[@]} > 0)) || fuzzers=(sql csv mysql lines text url rows)
for fuzzer in "${fuzzers[@]}"; do
  if [[ ! -v sources[$fuzzer] ]]; then
    echo "There is no fuzzer $fuzzer. They are: ${!sources[*]}" >&2
    exit 2
  fi
done

ci/install.sh fuzz
[[ -n ${BATON_BUILT:-} ]] || ci/build.sh baton_sql baton_fake_cluster baton_lines
out=build/fuzz
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
mkdir -p "$out/objects"

files_of() {
  echo "tests/fuzz/$1"
  # shellcheck disable=SC2086
  printf 'nodes/%s\n' ${sources[$1]}
}

compile() {
  ccache clang++-19 -std=c++20 -O1 -gline-tables-only -DNDEBUG -D_GLIBCXX_ASSERTIONS -DFMT_SHARED -I. \
    -isystem build/proto -Wno-deprecated-declarations -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize=vptr \
    -fno-sanitize-recover=all -c "$1.cpp" -o "$out/objects/${1//\//-}.o"
}

run() {
  local corpus=$out/corpus/$1 count=0 seed
  mkdir -p "$corpus"
  # A seed is a line, with printf's escapes.
  while IFS= read -r seed; do
    count=$((count + 1))
    printf '%b' "$seed" >"$corpus/seed-$count"
  done <"tests/fuzz/seeds/$1.txt"
  # Leaks are looked for once, at the end: the pool of SQLite would cause a search after most inputs.
  if "$out/$1" -max_total_time="$seconds" -max_len=2048 -timeout=60 -print_funcs=0 -detect_leaks=0 \
    -artifact_prefix="$out/$1-" "$corpus" >"$out/$1.txt" 2>&1; then
    echo "$1: $(tail -n 1 "$out/$1.txt")"
  else
    echo "$1 failed:"
    grep -v '^#[0-9]' "$out/$1.txt" | tail -n 60
    return 1
  fi
}
export -f compile run
export out seconds
ASAN_SYMBOLIZER_PATH=$(command -v addr2line)
export ASAN_SYMBOLIZER_PATH

# shellcheck disable=SC2016
for fuzzer in "${fuzzers[@]}"; do files_of "$fuzzer"; done | sort -u | xargs -P "$jobs" -n 1 bash -c 'compile "$0"'

archives=(build/tests/fake_cluster/*.a build/nodes/{sql,table,lines,ports,base}/*.a build/core/*.a build/proto/*.a)
read -ra libraries <<<"$(pkg-config --libs protobuf sqlite3 spdlog fmt zlib absl_strings absl_time)"
for fuzzer in "${fuzzers[@]}"; do
  mapfile -t objects < <(files_of "$fuzzer" | sed "s|/|-|g; s|.*|$out/objects/&.o|")
  clang++-19 -fuse-ld=mold -fsanitize=fuzzer,address,undefined "${objects[@]}" "${archives[@]}" "${libraries[@]}" \
    -o "$out/$fuzzer"
done

# shellcheck disable=SC2016
printf '%s\n' "${fuzzers[@]}" | xargs -P "$jobs" -n 1 bash -c 'run "$0"' || exit 1
