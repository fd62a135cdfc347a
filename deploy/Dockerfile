# From the root of the checkout:  docker build -f deploy/Dockerfile -t dispatchd:0.1.0 .

FROM python:3.12-slim AS build
COPY pyproject.toml README.md LICENSE /source/
COPY adapters /source/adapters
COPY dispatchd /source/dispatchd
COPY policies /source/policies
# numba keeps a kernel only while its source has the same time, and layers round times to seconds.
RUN python -m venv /opt/dispatchd \
    && /opt/dispatchd/bin/pip install --no-cache-dir /source \
    && find /opt/dispatchd -path '*/policies/*.py' -exec touch -d 2026-01-01 {} + \
    && /opt/dispatchd/bin/python -m compileall -q /opt/dispatchd/lib/python3.12/site-packages/policies

FROM python:3.12-slim
COPY --from=build /opt/dispatchd /opt/dispatchd
# Kernels for a generic processor serve on every host.
ENV PATH=/opt/dispatchd/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/dispatchd \
    NUMBA_CPU_NAME=generic \
    DISPATCHD_STATE=/var/lib/dispatchd
RUN useradd --uid 10001 --no-create-home dispatchd \
    && install -d -o dispatchd /var/cache/dispatchd /var/lib/dispatchd
USER 10001
RUN dispatchd compile
VOLUME ["/var/lib/dispatchd", "/var/cache/dispatchd"]
EXPOSE 8080
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["dispatchd"]
CMD ["run", "/area", "--state", "/var/lib/dispatchd", "--http", "0.0.0.0:8080"]
