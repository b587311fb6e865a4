# The build image needs Rust and a C compiler. The runtime image needs libgcc, CA certificates
# and a glibc at least as new as the build image's. It needs no shell.
ARG BUILD_IMAGE=docker.io/library/rust:1.95-trixie
ARG RUNTIME_IMAGE=gcr.io/distroless/cc-debian13:nonroot

# Dependencies are built around an empty program, so a source change reuses this layer.
FROM ${BUILD_IMAGE} AS dependencies
WORKDIR /build
COPY Cargo.toml Cargo.lock ./
# Cargo refuses a manifest whose benchmarks are missing.
COPY benches/ benches/
RUN mkdir src \
    && echo 'fn main() {}' > src/main.rs \
    && cp src/main.rs build.rs \
    && cargo build --locked --release \
    && rm -r build.rs src

FROM dependencies AS build
COPY build.rs ./
COPY proto/ proto/
COPY examples/ examples/
COPY web/dist/ web/dist/
COPY src/ src/
# Cargo goes by modification times, and the copies may be older than the empty program.
RUN touch build.rs src/main.rs \
    && cargo build --locked --release \
    && strip target/release/shopwright \
    && mkdir data

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="Shopwright" \
      org.opencontainers.image.description="Production scheduling over gRPC" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /build/target/release/shopwright /usr/local/bin/shopwright
# The runtime image has no shell to make this folder with.
COPY --from=build --chown=65532:65532 /build/data /var/lib/shopwright
ENV XDG_DATA_HOME=/var/lib
VOLUME /var/lib/shopwright
# A numeric user, so that Kubernetes can tell that the user is not root.
USER 65532:65532
EXPOSE 50051
ENTRYPOINT ["/usr/local/bin/shopwright"]
CMD ["serve", "--listen", "0.0.0.0:50051"]
