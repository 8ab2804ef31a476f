# Every pod goes through the image's entrypoint. One of them migrates while the others wait for its lock.
# Until the application has the port, dbwrap answers there: 503 on /readyz, and a progress page.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: jobs-web
spec:
  replicas: 3
  selector:
    matchLabels: {app: jobs-web}
  template:
    metadata:
      labels: {app: jobs-web}
    spec:
      containers:
        - name: web
          image: jobs:1
          args: [node, web.js]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: {name: jobs-database, key: url}
            - {name: DBWRAP_STATUS_LISTEN, value: ":8080"}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            failureThreshold: 900 # 30 minutes
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
