apiVersion: 1
providers:
  - name: gfrx
    type: file
    options:
      path: /etc/grafana/dashboards
