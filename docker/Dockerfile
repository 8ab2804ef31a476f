# An image that holds /dbwrap, for other images to copy from. In the repository's root:
#   packaging/build
#   docker build -t dbwrap -f docker/Dockerfile .
FROM scratch
ARG EXECUTABLE=artifacts/dbwrap
COPY ${EXECUTABLE} /dbwrap
COPY LICENSE artifacts/THIRD-PARTY-NOTICES.txt /
USER 65534:65534
ENTRYPOINT ["/dbwrap"]
CMD ["--help"]
