# The deltagraph command. From the root of the checkout:
#   docker build -f docker/Dockerfile -t deltagraph .
#   docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/data" deltagraph build table.csv
FROM python:3.12-slim AS install
WORKDIR /source
COPY pyproject.toml README.md ./
COPY cypher cypher
COPY deltagraph deltagraph
RUN python -m venv /opt/deltagraph && /opt/deltagraph/bin/pip install --no-cache-dir ".[duckdb,excel,fast-bolt,stats]"

FROM python:3.12-slim
COPY --from=install /opt/deltagraph /opt/deltagraph
COPY examples /examples
RUN useradd --uid 1000 deltagraph && install -d -o deltagraph /data
# Any user id can write to /tmp, which matplotlib needs for its cache.
ENV PATH=/opt/deltagraph/bin:$PATH HOME=/tmp NUMBA_CACHE_DIR=/var/cache/deltagraph
# The kernels serve the kind of processor that builds the image. On another kind, a run compiles those that it needs.
RUN deltagraph compile && chmod -R a+rwX "$NUMBA_CACHE_DIR"
USER deltagraph
WORKDIR /data
ENTRYPOINT ["deltagraph"]
CMD ["--help"]
