FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends qemu-system-x86 qemu-utils socat \
 && rm -rf /var/lib/apt/lists/*
