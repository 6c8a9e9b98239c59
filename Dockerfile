# docker build -t gfrx .        (docs/deployment.md)
# It builds for the architecture of its base, amd64 or arm64. The package brings its libraries.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# The packages come first, so that a change to the source does not install them again.
COPY run ./
COPY deploy/packages deploy/packages
RUN ./run setup build deb
COPY . .
ARG GFRX_JOBS
ARG CMAKE_OPTIONS
RUN ./run deb -DGFRX_TESTS=OFF ${CMAKE_OPTIONS}

FROM ${BASE}
LABEL org.opencontainers.image.title="gfrx" \
      org.opencontainers.image.description="Real-time receiver for grant-free IoT uplinks" \
      org.opencontainers.image.licenses="Apache-2.0"
# The SoapySDR drivers that `gfrx bridge` can use.
ARG RADIO_DRIVERS=soapysdr-module-rtlsdr
COPY --from=build /src/build/gfrx_*.deb /tmp/
RUN useradd --uid 10001 --user-group --home-dir /var/lib/gfrx --shell /usr/sbin/nologin gfrx \
 && install -d -o gfrx -g gfrx /var/lib/gfrx \
 && apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
      curl ${RADIO_DRIVERS} /tmp/gfrx_*.deb \
 && rm -rf /tmp/gfrx_*.deb /var/lib/apt/lists/* /var/cache/apt/archives/*.deb
# By number, so that Kubernetes can see that it is not root.
USER 10001:10001
WORKDIR /var/lib/gfrx
EXPOSE 5550 5551 9550 9551
ENV GFRX_HEALTH_URL=http://127.0.0.1:9550/healthz
HEALTHCHECK --interval=10s --timeout=3s --start-period=10s \
  CMD curl --fail --silent --show-error --noproxy '*' "$GFRX_HEALTH_URL" || exit 1
CMD ["gfrxd", "--config", "/etc/gfrx/gfrx.toml"]
