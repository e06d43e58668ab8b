#!/usr/bin/env bash
# A throwaway PostgreSQL for tests and benchmarks. Prints its URL, and runs until standard input closes.
# It listens only on a socket in its own folder. Arguments go to the server: postgres.sh -c fsync=off
set -euo pipefail

initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -1)
[ -x "$initdb" ] || { echo "PostgreSQL is not installed: run scripts/setup.sh postgres" >&2; exit 1; }
bin=$(dirname "$(realpath "$initdb")")
folder=$(mktemp -d /tmp/forefetch-postgres.XXXXXX)
cd "$folder"

# PostgreSQL refuses to run as root.
as=()
if [ "$(id -u)" = 0 ]; then
  chown nobody "$folder"
  as=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups)
fi
trap '"${as[@]}" "$bin/pg_ctl" stop -D data -m immediate >/dev/null 2>&1 || true; rm -rf "$folder"' EXIT

"${as[@]}" "$bin/initdb" -D data -U forefetch -A trust -E UTF8 --no-locale --no-sync >/dev/null
"${as[@]}" "$bin/pg_ctl" start -w -t 120 -D data -l log -o "-h '' -p 5432 -k $folder $*" </dev/null >/dev/null ||
  { cat log >&2; exit 1; }
echo "postgres://forefetch@localhost:5432/postgres?host=$folder"
cat >/dev/null
