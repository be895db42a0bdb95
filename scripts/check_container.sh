#!/usr/bin/env bash
# Check the Dockerfile and compose.yaml as far as that is possible without a Docker daemon.
# It needs docker-compose on PATH. The Dockerfile's base image is not used: python3 stands in for it.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap '[ -z "${server:-}" ] || kill "$server"; rm -rf "$scratch"' EXIT

echo "== The files that .dockerignore lets into the image install by themselves"
mkdir "$scratch/src" "$scratch/home"
sed -n 's/^!//p' .dockerignore | xargs git ls-files -z | xargs -0 cp --parents -t "$scratch/src"
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --no-cache-dir "$scratch/src"
rm -r "$scratch/src"

echo "== The image's command serves, with its pages and static files"
port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
(cd "$scratch/home" && exec env -i HOME="$PWD" "$scratch/venv/bin/egc-portal" serve --port "$port") &
server=$!
for path in healthz account/sign-in/ static/css/frame.css; do
  curl --silent --fail --location --output /dev/null --retry 60 --retry-delay 1 --retry-all-errors \
    "http://127.0.0.1:$port/$path"
done

echo "== compose.yaml is valid"
cp compose.yaml Dockerfile "$scratch"
printf '%s\n' EGC_PUBLIC_URL=https://egc.example.org EGC_SECRET_KEY=x POSTGRES_PASSWORD=x \
  EGC_EMAIL_URL=smtp://mail.example.org >"$scratch/.env"
(cd "$scratch" && docker-compose config --services)
