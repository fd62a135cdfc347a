# One area's daemon. Never more than one replica: a second would find the area taken, and exit.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: dispatchd
spec:
  replicas: 1
  serviceName: dispatchd
  selector:
    matchLabels: {app.kubernetes.io/name: dispatchd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: dispatchd}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      initContainers:
        # numba reads its cache only from a folder that it can write to.
        - name: kernels
          image: dispatchd:0.1.0
          command: [cp, -R, /var/cache/dispatchd/., /kernels]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: kernels, mountPath: /kernels}
      containers:
        - name: dispatchd
          image: dispatchd:0.1.0
          env:
            - name: AREA
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['area']"}
            - {name: DISPATCHD_BROKER, value: "mqtts://mosquitto:8883"}
            - {name: DISPATCHD_BROKER_USERNAME, value: dispatchd-$(AREA)}
            - {name: DISPATCHD_BROKER_PASSWORD_FILE, value: /secrets/password}
            - {name: DISPATCHD_BROKER_CA_FILE, value: /secrets/ca.pem}
            - {name: DISPATCHD_VIEW_TOKEN_FILE, value: /secrets/view.token}
            - {name: DISPATCHD_DECIDE_TOKEN_FILE, value: /secrets/decide.token}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: journal, mountPath: /var/lib/dispatchd}
            - {name: area, mountPath: /area, readOnly: true}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: kernels, mountPath: /var/cache/dispatchd}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: area, configMap: {name: area}}
        - {name: secrets, secret: {secretName: secrets}}
        - {name: kernels, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
