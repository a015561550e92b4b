# A grid on one Docker host. Put REDIS_PASSWORD, POSTGRES_PASSWORD and FLOWER_PASSWORD in a file .env, then:
#   docker compose up --detach --scale worker=4
# docs/operations.md has the rest.
name: chebgrid

x-chebgrid: &chebgrid
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis: {condition: service_healthy}
    postgres: {condition: service_healthy}

x-redis-url: &redis-url "redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0"

services:
  redis:
    image: redis:7.2
    user: redis
    restart: unless-stopped
    command:
      - redis-server
      - --bind
      - 0.0.0.0
      - --port
      - "6379"
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli -h 127.0.0.1 -p 6379 ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      retries: 12

  postgres:
    image: postgres:15
    user: postgres
    restart: unless-stopped
    # Each worker process holds one connection.
    command: [postgres, -h, 0.0.0.0, -p, "5432", -c, max_connections=500]
    environment:
      POSTGRES_USER: chebgrid
      POSTGRES_DB: chebgrid
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, chebgrid]
      interval: 5s
      timeout: 3s
      retries: 12

  worker:
    <<: *chebgrid
    command: [chebgrid, worker, --concurrency, "${WORKER_PROCESSES:-2}"]
    environment:
      CHEBGRID_REDIS_URL: *redis-url
      CHEBGRID_DATABASE_URL: "postgresql://chebgrid:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/chebgrid"
    stop_grace_period: 2m # SIGTERM lets the running tasks finish
    healthcheck:
      test: [CMD, python, -m, workers.health]
      interval: 30s
      timeout: 20s
      start_period: 30s

  flower:
    <<: *chebgrid
    command: [chebgrid, flower, --address, 0.0.0.0, --port, "5555"]
    environment:
      CHEBGRID_REDIS_URL: *redis-url
      CHEBGRID_FLOWER_LOGIN: "chebgrid:${FLOWER_PASSWORD:?set it in .env}"
    ports: ["127.0.0.1:5555:5555"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from http.client import HTTPConnection as C; c = C("127.0.0.1", 5555); c.request("GET", "/healthcheck"); exit(c.getresponse().status != 200)
      interval: 30s
      timeout: 10s
      start_period: 30s

volumes:
  redis:
  postgres:
