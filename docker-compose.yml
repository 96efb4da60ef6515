# Needs POSTGRES_PASSWORD and REDIS_PASSWORD, in the environment or in .env. See docs/deployment.md.
x-marginproof: &marginproof
  build: .
  init: true
  restart: unless-stopped
  environment:
    MARGINPROOF_ACCESS: ${MARGINPROOF_ACCESS:-keys}
    MARGINPROOF_DATABASE_URL: postgresql://marginproof:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres/marginproof
    MARGINPROOF_BROKER_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis:6379/0
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *marginproof
    command: ["marginproof", "serve", "--host", "0.0.0.0", "--port", "8000"]
    mem_limit: ${WEB_MEMORY:-4g}
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: ["CMD", "python", "-P", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
      interval: 30s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *marginproof
    command: ["marginproof", "worker"]
    mem_limit: ${WORKER_MEMORY:-8g}
    stop_grace_period: 2m
    healthcheck:
      test: ["CMD", "python", "-P", "-m", "worker", "ping"]
      interval: 60s
      timeout: 20s
      start_period: 30s

  postgres:
    image: postgres:17
    mem_limit: ${POSTGRES_MEMORY:-2g}
    restart: unless-stopped
    environment:
      POSTGRES_USER: marginproof
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "marginproof"]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    mem_limit: 256m
    restart: unless-stopped
    command: ["redis-server", "--requirepass", "${REDIS_PASSWORD:?set REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep PONG"]
      interval: 5s
      retries: 12

volumes:
  postgres:
  redis:
