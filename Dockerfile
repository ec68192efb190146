# An image for `shiproute serve`. Settings come from the environment, as docs/server.md describes.
FROM python:3.13 AS build
COPY . /source
RUN SHIPROUTE_REQUIRE_COMPILED=1 pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.13-slim
COPY --from=build /wheels /wheels
RUN pip install --no-cache-dir /wheels/*.whl
USER 65534:65534
ENV SHIPROUTE_HOST=0.0.0.0 SHIPROUTE_PORT=50051 SHIPROUTE_HTTP_PORT=8080
EXPOSE 50051 8080
HEALTHCHECK --interval=30s --timeout=5s CMD ["python", "-c", "import http.client, os; web = http.client.HTTPConnection('127.0.0.1', int(os.environ['SHIPROUTE_HTTP_PORT'])); web.request('GET', '/health'); raise SystemExit(web.getresponse().status != 200)"]
CMD ["shiproute", "serve"]
