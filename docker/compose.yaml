# One daemon, with its data in a volume. docs/install.md says how to make secrets/keys.
services:
  smed:
    image: smed
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      SMED_KEYS_FILE: /run/secrets/keys
    secrets: [keys]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["data:/data"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 30s

secrets:
  keys:
    file: secrets/keys

volumes:
  data:
