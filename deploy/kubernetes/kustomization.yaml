resources:
  - demo
images:
  - name: dispatchd
    newName: dispatchd  # Where you have pushed it.
    newTag: 0.1.0
