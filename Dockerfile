FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/marginproof \
    && /opt/marginproof/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.12-slim
COPY --from=build /opt/marginproof /opt/marginproof
RUN useradd --create-home --uid 10001 marginproof
USER 10001
WORKDIR /home/marginproof
# The installation is read-only to this user, so compiled code is cached in its home.
ENV PATH=/opt/marginproof/bin:$PATH \
    MARGINPROOF_ACCESS=keys \
    NUMBA_CACHE_DIR=/home/marginproof/numba
EXPOSE 8000
CMD ["marginproof", "serve", "--host", "0.0.0.0", "--port", "8000"]
