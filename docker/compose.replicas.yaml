# PostgreSQL and two replicas, on ports 8080 and 8081. Either answers for all data sets and jobs.
# docs/install.md says how to make secrets/keys and .env.
x-replica: &replica
  image: smed
  environment:
    SMED_KEYS_FILE: /run/secrets/keys
    SMED_DATABASE_URL: postgresql://smed@postgres/smed
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
  secrets: [keys]
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: smed
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that first fills the folder listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=smed]
      interval: 5s
      start_period: 30s
    restart: unless-stopped

  smed-1:
    <<: *replica
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["cache-1:/data"]

  smed-2:
    <<: *replica
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["cache-2:/data"]

secrets:
  keys:
    file: secrets/keys

volumes:
  database:
  cache-1:
  cache-2:
