#!/usr/bin/env bash
# A throwaway PgBouncer for tests, in front of postgres.sh. Prints the folder of its socket, and runs until standard
# input closes. usage: pgbouncer.sh POSTGRES_FOLDER [SETTING...]
set -euo pipefail

pgbouncer=$(command -v pgbouncer || echo /usr/sbin/pgbouncer)
[ -x "$pgbouncer" ] || { echo "PgBouncer is not installed: run scripts/setup.sh postgres" >&2; exit 1; }
folder=$(mktemp -d /tmp/forefetch-pgbouncer.XXXXXX)
cd "$folder"
echo '"forefetch" ""' >users
printf '%s\n' '[databases]' "* = host=$1 port=5432" '[pgbouncer]' "unix_socket_dir = $folder" 'listen_port = 5432' \
  'auth_type = trust' 'auth_file = users' "${@:2}" >pgbouncer.ini

# PgBouncer refuses to run as root.
as=()
if [ "$(id -u)" = 0 ]; then
  chown -R nobody "$folder"
  as=(--user=nobody)
fi
"$pgbouncer" "${as[@]}" pgbouncer.ini </dev/null >log 2>&1 &
pid=$!
trap 'kill -KILL "$pid" 2>/dev/null || true; rm -rf "$folder"' EXIT
disown

until grep -q 'process up' log 2>/dev/null; do
  kill -0 "$pid" 2>/dev/null || { cat log >&2; exit 1; }
  sleep 0.02
done
echo "$folder"
cat >/dev/null
