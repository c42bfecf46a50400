#!/usr/bin/env bash
# Usage: ci/verify.sh
# The checks that are too long for ctest: every mutant, and cvc5 on each of the proof's obligations.
# The reports go to BATON_VERIFY_OUT, or build/verify.
# With BATON_VERIFY_PROGRAM set, nothing is built and that program is used.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ci/install.sh verify
[[ -n ${BATON_VERIFY_PROGRAM:-} ]] || ci/build.sh baton-verify
program=${BATON_VERIFY_PROGRAM:-build/bin/baton-verify}
out=${BATON_VERIFY_OUT:-build/verify}
cores=$(nproc)
mkdir -p "$out"
rm -rf "$out/smtlib" "$out"/mutants-*
failed=()

shards=()
for ((i = 1; i <= cores; i++)); do
  "$program" mutants --shard "$i/$cores" --verbose --out "$out/design-faults" \
    --junit "$out/mutants-$i.xml" --json "$out/mutants-$i.json" >"$out/mutants-$i.txt" &
  shards+=($!)
done
for ((i = 1; i <= cores; i++)); do
  wait "${shards[i - 1]}" || failed+=("mutants ($out/mutants-$i.txt)")
  grep -B1 -E '^  (STALE|UNLISTED|UNSOUND|MISSED|NO VERDICT)' "$out/mutants-$i.txt" || true
  grep '^Design faults' "$out/mutants-$i.txt" || true
done

# Prints cvc5's answer and the script's name. The limit counts steps, so a busy machine gives the same answer.
ask_cvc5() { echo "$(cvc5 --rlimit=20000000 "$1" 2>&1 | tr '\n' ' ')$1"; }
export -f ask_cvc5

confirm() {
  local total confirmed
  total=$(find "$out/smtlib" -name '*.smt2' | wc -l)
  # shellcheck disable=SC2016
  find "$out/smtlib" -name '*.smt2' -print0 |
    xargs -0 -n 50 -P "$cores" bash -c 'for script; do ask_cvc5 "$script"; done' _ >"$out/cvc5.txt"
  confirmed=$(grep -cF "unsat $out/smtlib/" "$out/cvc5.txt" || true)
  grep -vF "unsat $out/smtlib/" "$out/cvc5.txt" || true
  echo "cvc5 confirms $confirmed of $total obligations."
  ((total > 0 && confirmed == total))
}

if "$program" prove --smtlib "$out/smtlib" --junit "$out/prove.xml" --json "$out/prove.json"; then
  confirm || failed+=(cvc5)
else
  failed+=(prove)
fi

if ((${#failed[@]} > 0)); then
  echo "Verification failed: ${failed[*]}" >&2
  exit 1
fi
echo "Verification passed."
