# For either single.yaml or replicas.yaml.
apiVersion: v1
kind: Service
metadata:
  name: smed
spec:
  selector: {app.kubernetes.io/name: smed}
  ports:
    - {name: http, port: 8080, targetPort: http}
