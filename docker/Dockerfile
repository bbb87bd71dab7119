FROM python:3.12-slim
ARG EXTRAS=aws
# The fonts are for typed words in scripts that the network does not read.
RUN apt-get update && apt-get install -y --no-install-recommends djvulibre-bin fonts-noto-core \
    && rm -rf /var/lib/apt/lists/*
COPY . /src
RUN pip install --no-cache-dir "/src[$EXTRAS]" && rm -rf /src && useradd --create-home wordspot
USER wordspot
WORKDIR /home/wordspot
# Running the demo compiles the kernels into the image, so that no container has to.
RUN wordspot demo --no-serve --store /tmp/warm --folder /tmp/warm-pages && rm -rf /tmp/warm /tmp/warm-pages
EXPOSE 8000
ENTRYPOINT ["wordspot"]
CMD ["serve", "--host", "0.0.0.0", "--log-requests"]
