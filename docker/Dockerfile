# From the project's root:  docker build -f docker/Dockerfile -t twin-damage .
# DOLFINx's and gmsh's wheels exist for x86-64 alone, so other machines must emulate it.
FROM --platform=linux/amd64 debian:13.1-slim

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
