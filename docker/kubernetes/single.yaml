# One daemon, with its data in a persistent volume. It needs the secret smed-keys.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: smed
spec:
  replicas: 1  # a second would have other data; see replicas.yaml
  serviceName: smed
  selector:
    matchLabels: {app.kubernetes.io/name: smed}
  template:
    metadata:
      labels: {app.kubernetes.io/name: smed}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would be named SMED_..., like the settings
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: smed
          image: smed:local  # the name under which your cluster can pull it
          ports:
            - {name: http, containerPort: 8080}
          env:
            - {name: SMED_KEYS_FILE, value: /etc/smed/keys}
            - {name: SMED_MEMORY_MB, value: "3072"}  # smed may take a quarter more
          resources:  # there is a worker for each core of the limit
            requests: {cpu: "2", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: keys, mountPath: /etc/smed, readOnly: true}
      volumes:
        - name: keys
          secret: {secretName: smed-keys, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
