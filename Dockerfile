FROM python:3.11-slim AS build
WORKDIR /source
COPY requirements/runtime.txt requirements/
RUN python -m venv /opt/relcast && /opt/relcast/bin/pip install --no-cache-dir -r requirements/runtime.txt
COPY pyproject.toml README.md ./
COPY migrations migrations
COPY service service
RUN /opt/relcast/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home relcast && install -d -o relcast /data
COPY --from=build /opt/relcast /opt/relcast
ENV PATH=/opt/relcast/bin:$PATH RELCAST_HOST=0.0.0.0 RELCAST_DATABASE_URL=sqlite:////data/relcast.db
USER 10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python", "-c", "import os, http.client as h; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('RELCAST_PORT', 8000)), timeout=4); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["relcast"]
CMD ["serve"]
