# OpenSearch and Wordspot on one machine. See docs/stores.md and docs/site.md.
name: wordspot
services:
  opensearch:
    image: opensearchproject/opensearch:3.5.0
    environment:
      discovery.type: single-node
      OPENSEARCH_JAVA_OPTS: -Xms2g -Xmx2g
      # No login, so the port below must stay on loopback.
      DISABLE_SECURITY_PLUGIN: "true"
      DISABLE_INSTALL_DEMO_CONFIG: "true"
    ports: ["127.0.0.1:9200:9200"]
    volumes: ["opensearch:/usr/share/opensearch/data"]
    healthcheck:
      test: ["CMD", "curl", "-fs", "http://localhost:9200/_cluster/health?wait_for_status=yellow"]
      interval: 5s
      retries: 40
  wordspot:
    build: { context: .., dockerfile: docker/Dockerfile }
    environment:
      WORDSPOT_STORE: http://opensearch:9200
    volumes:
      - ${SCANS:-./scans}:/scans:ro
      - ${OUT:-./out}:/out # for exports, sheets and models; the user with id 1000 must be able to write there
    depends_on:
      opensearch: { condition: service_healthy }
    ports: ["127.0.0.1:8000:8000"]
volumes:
  opensearch:
