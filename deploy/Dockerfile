# Build from the repository's top: docker build -f deploy/Dockerfile -t hydix .
FROM python:3.11-slim
COPY pyproject.toml requirements.txt README.md /src/
COPY hydix /src/hydix
COPY hydix_assets /src/hydix_assets
COPY hydix_jobs /src/hydix_jobs
COPY sql /src/sql
COPY expectations /src/expectations
RUN pip install --no-cache-dir --constraint /src/requirements.txt '/src[celery,sites]' \
    && useradd --create-home hydix \
    && install -d -o hydix -g hydix /var/lib/hydix
USER hydix
ENV HYDIX_HOME=/var/lib/hydix
ENTRYPOINT ["hydix"]
