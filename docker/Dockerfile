# From the top of the repository: docker build -f docker/Dockerfile -t smed .
ARG BASE=debian:12-slim

FROM $BASE AS build
WORKDIR /src
COPY .ci/install .ci/install
RUN .ci/install build
COPY . .
RUN make -j"$(nproc)" build/smed

FROM $BASE
RUN apt-get update \
    && apt-get install -y --no-install-recommends libmicrohttpd12 libcjson1 libsqlite3-0 \
        libxxhash0 libopenblas0-pthread liblapacke libcholmod3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 smed \
    && install -d -o smed /data
COPY --from=build /src/build/smed /usr/local/bin/smed
USER 10001
VOLUME /data
# The daemon refuses this address until it is started with --no-auth.
ENV SMED_DATA_DIR=/data SMED_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["smed"]
