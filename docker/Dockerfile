# From the project's root:  docker build -f docker/Dockerfile -t twin-damage .
FROM debian:13.1-slim

COPY . /opt/twin_damage
RUN /opt/twin_damage/docker/install.sh

# Caches go to the mounted folder, which is writable whoever runs the image.
ENV PATH=/opt/twin_damage/.venv/bin:$PATH \
    XDG_CACHE_HOME=/work/.cache \
    NUMBA_CACHE_DIR=/work/.cache/numba \
    MPLCONFIGDIR=/work/.cache/matplotlib \
    LANG=C.UTF-8
USER twin
WORKDIR /work
VOLUME /work
CMD ["/opt/twin_damage/docker/demos.sh"]
