# Any image of Debian 12 or later will do as the base.
ARG BASE=debian:12-slim

FROM ${BASE} AS runtime
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends ca-certificates python3 tini \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb

FROM runtime AS build
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-venv \
    && python3 -m venv /opt/sparewatch
ARG EXTRAS=auth,kafka,pdf,s3,snmp
COPY . /source
# Both secrets are optional. They let pip use a private index, and are in no layer of the image.
RUN --mount=type=secret,id=pip.conf,target=/etc/pip.conf --mount=type=secret,id=pip-ca \
    if [ -s /run/secrets/pip-ca ]; then export PIP_CERT=/run/secrets/pip-ca; fi \
    && /opt/sparewatch/bin/pip install --quiet --no-cache-dir -c /source/constraints.txt "/source[${EXTRAS}]" \
    && install -m 644 /source/deploy/healthcheck.py /opt/sparewatch/

FROM runtime
RUN groupadd --gid 10001 sparewatch \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/sparewatch --shell /usr/sbin/nologin sparewatch \
    && install -d -m 750 -o sparewatch -g sparewatch /var/lib/sparewatch \
    && install -d /etc/sparewatch
COPY --from=build /opt/sparewatch /opt/sparewatch
ENV PATH=/opt/sparewatch/bin:/usr/local/bin:/usr/bin:/bin
# By number, so that a runtime can tell that it is not root.
USER 10001:10001
# Commands find sparewatch.toml here without --config.
WORKDIR /etc/sparewatch
VOLUME /var/lib/sparewatch
EXPOSE 8501 8502
HEALTHCHECK --interval=30s --timeout=25s --start-period=15m CMD ["python3", "/opt/sparewatch/healthcheck.py"]
# tini passes signals on, and reaps the processes that a killed worker leaves behind.
ENTRYPOINT ["tini", "--", "sparewatch"]
CMD ["serve", "--config", "/etc/sparewatch/sparewatch.toml", "--data", "/var/lib/sparewatch/data", "--host", "0.0.0.0"]
