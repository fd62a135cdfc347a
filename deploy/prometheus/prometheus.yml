global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: dispatchd
    authorization:
      credentials_file: /run/secrets/view.token
    static_configs:
      - targets: ["dispatchd:8080"]
        labels: {area: demo}
