# Replicas on a PostgreSQL that you provide. They need the secrets smed-keys and smed-database.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: smed
spec:
  replicas: 2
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
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: smed}
      containers:
        - name: smed
          image: smed:local  # the name under which your cluster can pull it
          ports:
            - {name: http, containerPort: 8080}
          env:
            - {name: SMED_KEYS_FILE, value: /etc/smed/keys}
            - {name: SMED_MEMORY_MB, value: "3072"}  # smed may take a quarter more
            - name: SMED_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: smed-database, key: url}
            - {name: SMED_DRAIN_SECONDS, value: "10"}  # for the Service to drop the pod
            - {name: SMED_DISK_CACHE_MB, value: "8192"}
            - {name: SMED_MAX_UPLOAD_MB, value: "2048"}
          resources:  # there is a worker for each core of the limit
            requests: {cpu: "2", memory: 4Gi, ephemeral-storage: 20Gi}
            limits: {cpu: "2", memory: 4Gi, ephemeral-storage: 20Gi}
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
        - name: data  # the cache, and uploads on their way to the database
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: smed
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: smed}
