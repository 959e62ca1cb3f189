# From the top of the repository: docker build -f docker/Dockerfile -t smed .
ARG BASE=debian:12-slim

FROM $BASE AS build
WORKDIR /src
COPY .ci/install .ci/install
RUN .ci/install build && apt-get install -y -qq --no-install-recommends dpkg-dev
COPY . .
# Debian's hardening flags, and the packages that hold the libraries which the binary needs.
RUN export DEB_BUILD_MAINT_OPTIONS=hardening=+all DEB_CFLAGS_MAINT_APPEND=-O3 \
    && eval "$(dpkg-buildflags --export=sh)" \
    && make -j"$(nproc)" build/smed \
    && strip build/smed \
    && tail -v -n +1 /usr/share/doc/node-d3-*/copyright >build/notices \
    && cd docker \
    && dpkg-shlibdeps -T../build/substvars ../build/smed

FROM $BASE
COPY --from=build /src/build/substvars /tmp/
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get satisfy -y -qq --no-install-recommends \
        "$(sed -n 's/^shlibs:Depends=//p' /tmp/substvars)" \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* /tmp/substvars \
    && groupadd --gid 10001 smed \
    && useradd --uid 10001 --gid smed --home-dir /data --shell /usr/sbin/nologin smed \
    && install -d -o smed -g smed /data
COPY --from=build /src/build/smed /usr/local/bin/smed
COPY --from=build /src/build/notices /usr/share/doc/smed/
USER 10001:10001
VOLUME /data
WORKDIR /data
# The daemon refuses this address until it has a keys file or --no-auth.
ENV SMED_DATA_DIR=/data SMED_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=10s --start-period=30s CMD ["smed", "--check-health"]
ENTRYPOINT ["smed"]
