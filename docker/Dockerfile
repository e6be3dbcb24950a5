# Build from the repository's root: docker build -f docker/Dockerfile --target coilflow .

FROM python:3.12-slim-bookworm AS base
COPY pyproject.toml README.md /source/
COPY src /source/src
RUN pip install --no-cache-dir "/source[live]" && rm -r /source \
    && useradd --create-home --uid 1000 coilflow \
    && install -d -o coilflow /work /work/certificates /work/prosody /work/results /work/state
ENV NUMBA_CACHE_DIR=/home/coilflow/.cache/numba PYTHONUNBUFFERED=1
WORKDIR /work

# The XMPP server. It has Coilflow too, which lists a scenario's accounts.
FROM base AS prosody
RUN apt-get update && apt-get install -y --no-install-recommends prosody openssl \
    && rm -r /var/lib/apt/lists/*
COPY docker/start-prosody docker/prosody.cfg.lua /usr/local/bin/
USER coilflow

FROM base AS coilflow
USER coilflow
CMD ["coilflow", "--help"]
