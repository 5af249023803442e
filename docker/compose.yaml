# Starts Neo4j and loads the tic-tac-toe example. Choose a password of at least 8 characters, without a slash:
#   export NEO4J_PASSWORD=...
#   docker compose -f docker/compose.yaml up --build
# Then open http://localhost:7474 and log in as neo4j.
services:
  neo4j:
    image: neo4j:5.26.30-community
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD first}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_memory_heap_max__size: 1g
      NEO4J_server_memory_pagecache_size: 1g
      # The image holds APOC. Only what Neo4j's MCP server and neo4j-graphrag read the schema with is loaded.
      NEO4J_PLUGINS: '["apoc"]'
      NEO4J_dbms_security_procedures_allowlist: &apoc-calls
        apoc.meta.schema,apoc.meta.data,apoc.meta.graph,apoc.schema.nodes,apoc.schema.properties.distinct,apoc.any.property
      NEO4J_dbms_security_procedures_unrestricted: *apoc-calls
    volumes:
      - neo4j-data:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--output-document=/dev/null", "http://localhost:7474"]
      interval: 3s
      timeout: 5s
      retries: 60

  deltagraph:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD first}"
    command: ["build", "/examples/tic_tac_toe.csv", "--neo4j", "bolt://neo4j:7687"]

volumes:
  neo4j-data:
