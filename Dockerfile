FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/waermeportal \
    && /opt/waermeportal/bin/pip install --no-cache-dir --constraint constraints.txt ".[s3]"

FROM python:3.11-slim-bookworm
# Debian removes superseded versions from its archive, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libharfbuzz-subset0 libpango-1.0-0 libpangoft2-1.0-0 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --no-log-init --uid 10001 --user-group --create-home waermeportal \
    && install --directory --owner 10001 --group 10001 --mode 700 /data /backups
COPY --from=build /opt/waermeportal /opt/waermeportal
ENV PATH=/opt/waermeportal/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    WAERMEPORTAL_DATA_DIR=/data
USER 10001:10001
WORKDIR /home/waermeportal
VOLUME /data
EXPOSE 8000
CMD ["waermeportal", "serve", "--host", "0.0.0.0"]
