# The tests parse this file with Compose, and run the commands and nginx files used here, but no Docker engine.
# Set-up: docs/operations.md. Only nginx's port is published.
name: hydix

x-hydix: &hydix
  build: {context: .., dockerfile: deploy/Dockerfile}
  init: true
  restart: unless-stopped
  stop_grace_period: 45s  # Hydix gives Dagster 20 s to end, and Compose's default is 10 s.
  env_file: .env
  environment:
    HYDIX_POSTGRES_URL: postgresql://hydix:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/hydix
  volumes: ["home:/var/lib/hydix"]
  depends_on:
    postgres: {condition: service_healthy}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: hydix
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, hydix]
      interval: 5s
      retries: 12

  daemon:
    <<: *hydix
    command: [serve, daemon]

  webserver:
    <<: *hydix
    # The UI has no login, so it listens only on the network that it shares with nginx alone.
    command: [serve, webserver, --host, hydix-ui]
    networks:
      default: {}
      proxy: {aliases: [hydix-ui]}

  nginx:
    image: nginx:stable
    restart: unless-stopped
    ports: ["443:443"]
    networks: [proxy]
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ./nginx-compose.conf:/etc/nginx/hydix-upstream.conf:ro
      - ./secrets:/etc/hydix/nginx:ro

  redis:
    profiles: [celery]
    image: redis:7
    user: redis  # The image gives up root by itself only if its command is redis-server.
    restart: unless-stopped
    environment: [REDIS_PASSWORD]
    command: [sh, -c, 'exec redis-server --requirepass "$${REDIS_PASSWORD:?set it in deploy/.env}"']

  worker:
    <<: *hydix
    profiles: [celery]
    command: [serve, worker]
    deploy: {replicas: 2}

networks:
  proxy:

volumes:
  home:
  postgres:
