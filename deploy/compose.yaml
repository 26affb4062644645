# See docs/containers.md. Secrets come from the environment, or from a file .env in this folder.
services:
  sparewatch:
    build:
      context: ..
      dockerfile: Containerfile
    image: localhost/sparewatch
    restart: unless-stopped
    stop_grace_period: 90s
    environment:
      SPAREWATCH_WRITE_TOKEN: "${SPAREWATCH_WRITE_TOKEN:?Set it to the output of openssl rand -hex 32}"
      SPAREWATCH_OIDC_SECRET: "${SPAREWATCH_OIDC_SECRET:-}"
    ports:
      - "127.0.0.1:8501:8501" # the dashboard
      - "127.0.0.1:8502:8502" # the API
    volumes:
      # The folder and not the file, so that a reload sees a file that an editor has replaced.
      - ./config:/etc/sparewatch:ro
      - data:/var/lib/sparewatch
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ulimits:
      nofile: 16384
    logging:
      driver: json-file
      options:
        max-size: 10m
        max-file: "5"

volumes:
  data:
    name: sparewatch-data
