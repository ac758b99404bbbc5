# Two Redis servers and three workers. Submit a crawl from the host with:
#   warmcrawl crawl --job NAME --distributed --queue redis://127.0.0.1:6380
services:
  cache:
    image: redis:7
    command: [redis-server, --maxmemory, 1gb, --maxmemory-policy, allkeys-lru, --save, ""]
    ports: ["127.0.0.1:6379:6379"]
    healthcheck: &redis-health
      test: [CMD, redis-cli, ping]
      interval: 2s

  queue:
    image: redis:7
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    ports: ["127.0.0.1:6380:6379"]
    volumes: ["queue:/data"]
    healthcheck: *redis-health

  worker:
    build: .
    command: [worker, --store, "redis://cache", --queue, "redis://queue", --json, --port, "9464", --host, 0.0.0.0]
    depends_on:
      cache: { condition: service_healthy }
      queue: { condition: service_healthy }
    deploy: { replicas: 3 }
    restart: unless-stopped
    stop_grace_period: 40s # longer than http.timeout, so that requests in flight finish
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s

volumes:
  queue:
