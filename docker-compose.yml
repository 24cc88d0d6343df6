name: waermeportal

x-service: &service
  restart: unless-stopped
  logging:
    driver: local

x-portal: &portal
  <<: *service
  build: .
  init: true
  cap_drop: [ALL]
  env_file: .env
  environment:
    WAERMEPORTAL_URL: ${WAERMEPORTAL_URL:?Set it in .env}
    WAERMEPORTAL_SECRET_KEY: ${WAERMEPORTAL_SECRET_KEY:?Set it in .env}
    DATABASE_URL: postgresql://waermeportal:${POSTGRES_PASSWORD:?Set it in .env}@postgres/waermeportal
    REDIS_URL: redis://redis:6379/0
    WAERMEPORTAL_BACKUP_DIR: /backups
  volumes:
    - data:/data
    - ${BACKUP_DIR:-backups}:/backups
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  migrate:
    <<: *portal
    command: [waermeportal, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *portal
    command: [gunicorn, "--config=python:portal.runtime.gunicorn", "--bind=0.0.0.0:8000", portal.wsgi]
    ports:
      - 127.0.0.1:${WEB_PORT:-8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open("http://127.0.0.1:8000/healthz")
      interval: 30s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *portal
    command: [celery, --app=portal, --quiet, worker, --without-gossip, --without-mingle, --without-heartbeat]
    stop_grace_period: 30s
    healthcheck:
      test: [CMD-SHELL, "celery --app=portal inspect ping --timeout=10 --destination=celery@$$(uname -n)"]
      interval: 60s
      timeout: 30s
      start_period: 30s

  scheduler:
    <<: *portal
    command: [celery, --app=portal, --quiet, beat]
    healthcheck:
      # It saves its schedule every three minutes.
      test: [CMD-SHELL, "find $$WAERMEPORTAL_DATA_DIR -maxdepth 1 -name 'schedule*' -mmin -10 | grep -q ."]
      interval: 60s
      timeout: 10s
      start_period: 30s

  postgres:
    <<: *service
    image: postgres:15
    shm_size: 256mb
    environment:
      POSTGRES_USER: waermeportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=waermeportal]
      interval: 5s
      timeout: 5s
      start_period: 60s

  redis:
    <<: *service
    image: redis:7
    # Nothing is kept: the sweeper fills the queue again from the database.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 5s

volumes:
  backups:
  data:
  postgres:
