#!/usr/bin/env bash
# Usage: ci/install.sh LIST...
# Installs those packages of ci/packages/LIST.txt that are missing. With none missing it needs no rights.
set -euo pipefail

lists=$(dirname "${BASH_SOURCE[0]}")/packages
wanted=()
for list in "$@"; do
  names=$(grep -Ev '^(#|$)' "$lists/$list.txt")
  mapfile -t -O "${#wanted[@]}" wanted <<<"$names"
done

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian, so nothing is installed. Baton needs the equivalents of: ${wanted[*]}" >&2
  exit 0
fi

# A package can be met by another that provides it, as pkgconf does pkg-config.
# shellcheck disable=SC2016
present=$(dpkg-query --show --showformat '${db:Status-Status} ${Package} ${Provides}\n' |
  sed -n 's/^installed //p' | tr -s ' ,' '\n')
missing=()
for package in "${wanted[@]}"; do
  grep -qxF -- "$package" <<<"$present" || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi

apt_get() {
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -q -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 "$@" </dev/null >&2
}

echo "Installing ${missing[*]}" >&2
# One broken source fails the update, though the lists that matter may have arrived.
apt_get update || echo "apt-get update failed; trying with the package lists at hand." >&2
apt_get install --yes --no-install-recommends "${missing[@]}"
