# See docs/operations.md. The API refuses to start until a key has been made.
x-relcast: &relcast
  build: .
  init: true
  restart: unless-stopped
  # Longer than the time that requests, and then jobs, are given to finish.
  stop_grace_period: 60s
  environment:
    RELCAST_DATABASE_URL: postgresql://relcast@database/relcast
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, for instance in a .env file}
    # The API encrypts trackers' tokens and the workers decrypt them, so they share the key. Back it up separately.
    RELCAST_SECRET_KEY_FILE: /data/secret.key
  volumes:
    - secret-key:/data
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: relcast
      POSTGRES_DB: relcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, for instance in a .env file}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "relcast"]
      interval: 5s
      retries: 12

  api:
    <<: *relcast
    command: ["serve", "--no-worker"]
    ports:
      - "${RELCAST_PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *relcast
    command: ["worker"]
    # A worker has no port. The API's /readyz counts the live ones.
    healthcheck:
      disable: true

volumes:
  database:
  secret-key:
