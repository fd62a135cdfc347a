apiVersion: v1
kind: Service
metadata:
  name: dispatchd
spec:
  clusterIP: None
  # The console and the metrics are wanted most when the broker is lost.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: dispatchd}
  ports:
    - {name: http, port: 8080, targetPort: http}
