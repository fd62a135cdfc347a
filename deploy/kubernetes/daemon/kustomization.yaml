resources:
  - statefulset.yaml
  - service.yaml
