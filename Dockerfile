FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY grid grid
COPY workers workers
RUN pip install --no-cache-dir -c constraints.txt . && useradd --create-home --uid 10001 chebgrid

USER chebgrid
WORKDIR /home/chebgrid
ENV PYTHONUNBUFFERED=1
CMD ["chebgrid", "worker"]
