# One such folder for each area, with its id in place of `demo`, and a line in ../kustomization.yaml.
resources:
  - ../daemon
nameSuffix: -demo
labels:
  - pairs: {area: demo}
    includeSelectors: true
patches:
  - target: {kind: StatefulSet}
    patch: |
      - {op: replace, path: /spec/template/spec/volumes/0/configMap/name, value: area-demo}
      - {op: replace, path: /spec/template/spec/volumes/1/secret/secretName, value: secrets-demo}
