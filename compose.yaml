# Two of each process, behind a proxy that gets its own certificate. See docs/administrators/deploy.md.

x-portal: &portal
  build: .
  restart: unless-stopped
  init: true  # as process 1, a part that is still starting would ignore the signal to stop
  # A hand-over that is cut short may go on air twice, and one to a mail server can take minutes.
  # A part with nothing in hand stops at once.
  stop_grace_period: 300s
  deploy: {replicas: 2}
  env_file: .env
  environment:
    DATABASE_URL: postgres://egc@postgres/egc
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    REDIS_URL: redis://redis
    EGC_PUBLIC_URL: ${EGC_PUBLIC_URL:?set it in .env}
    EGC_SECRET_KEY: ${EGC_SECRET_KEY:?set it in .env}
    EGC_EMAIL_URL: ${EGC_EMAIL_URL:?set it in .env}
    EGC_BACKUP_DIR: /home/egc/backups
  volumes: [backups:/home/egc/backups]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}

services:
  web:
    <<: *portal
    # Only the proxy can reach this port.
    command: [web, --host, 0.0.0.0, --trusted-proxy, "*"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://localhost:8000/healthz')"]
  distress-worker:
    <<: *portal
    command: [worker, -Q, distress]
  worker:
    <<: *portal
    command: [worker, -Q, "traffic,default"]
  scheduler:
    <<: *portal
    command: [scheduler]

  proxy:
    image: caddy:2
    restart: unless-stopped
    command: [caddy, reverse-proxy, --from, "${EGC_PUBLIC_URL}", --to, "web:8000"]
    ports: ["80:80", "443:443"]
    volumes: [certificates:/data]
  postgres:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment: {POSTGRES_USER: egc, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD}"}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: {test: [CMD, pg_isready, -h, 127.0.0.1, -U, egc], interval: 2s, retries: 30}
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

volumes:
  backups:
  certificates:
  database:
