global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: gfrx
    static_configs:
      - targets: ["gfrxd:9550"]

  # Found by its name, so that a site without a bridge has no target that is down.
  - job_name: gfrx-bridge
    dns_sd_configs:
      - {names: [bridge], type: A, port: 9551}
