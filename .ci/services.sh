# Install what is missing, and run a private PostgreSQL and Redis on loopback, under $scratch.

postgres_bin() { find /usr/lib/postgresql -name initdb -printf '%h\n' 2>/dev/null | sort -V | tail -1; }

apt_get() {
  local sudo=()
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -y -qq "$@" >/dev/null
}

promtool_is_missing() { ! PATH=$PATH:.cache/bin command -v promtool >/dev/null; }

# Installing Debian's prometheus would start a server, so only this one program is taken from it.
unpack_promtool() {
  local package=prometheus
  # Later releases of Debian and Ubuntu give it a package of its own.
  [ -z "$(apt-cache search --names-only '^promtool$')" ] || package=promtool
  (cd "$scratch" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package")
  mkdir -p .cache/bin
  dpkg-deb --fsys-tarfile "$scratch/$package"_*.deb |
    tar -x -C .cache/bin --strip-components=3 ./usr/bin/promtool
}

install_missing() {
  local packages=()
  [ -n "$(postgres_bin)" ] || packages+=(postgresql)
  [ -x /usr/sbin/dovecot ] || packages+=(dovecot-imapd)
  python3 -c 'import ensurepip' 2>/dev/null || packages+=(python3-venv)
  for program in chromium-headless-shell git make redis-server; do
    command -v "$program" >/dev/null || packages+=("$program")
  done
  if [ ${#packages[@]} -gt 0 ] || promtool_is_missing || ! command -v systemd-analyze >/dev/null; then
    apt_get update
  fi
  # This does not become the machine's init. What it recommends would start services.
  command -v systemd-analyze >/dev/null || apt_get install --no-install-recommends systemd
  [ ${#packages[@]} = 0 ] || apt_get install "${packages[@]}"
  if promtool_is_missing; then unpack_promtool; fi
}

free_port() { python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }

# PostgreSQL will not run as root.
postgres() {
  local command=("$(postgres_bin)/$1" -D "$scratch/postgres" "${@:2}")
  [ "$(id -u)" != 0 ] || command=(runuser -u postgres -- "${command[@]}")
  (cd "$scratch" && "${command[@]}" >/dev/null)
}

start_services() {
  local port
  mkdir "$scratch/postgres"
  [ "$(id -u)" != 0 ] || chown postgres "$scratch/postgres"
  postgres initdb --auth=trust --username=egc --encoding=UTF8 --no-locale --no-sync
  port=$(free_port)
  postgres pg_ctl start --wait --log="$scratch/postgres/log" \
    --options="-h 127.0.0.1 -p $port -k '' -c fsync=off -c full_page_writes=off -c max_connections=300"
  database_url=postgres://egc@127.0.0.1:$port/postgres

  port=$(free_port)
  redis-server --bind 127.0.0.1 --port "$port" --save '' --dir "$scratch" >/dev/null &
  redis_pid=$!
  redis_url=redis://127.0.0.1:$port
}

stop_services() {
  [ -z "${redis_pid:-}" ] || kill "$redis_pid"
  [ ! -f "$scratch/postgres/postmaster.pid" ] || postgres pg_ctl stop --mode=immediate
}
