# A Job migrates. The pods have another role, so they never write: they wait for the schema, and exit if the Job fails.
# The two may be applied together. A Job cannot be changed, so its name carries the release.
apiVersion: batch/v1
kind: Job
metadata:
  name: jobs-migrate-1
spec:
  backoffLimit: 3
  ttlSecondsAfterFinished: 86400
  podFailurePolicy:
    rules:
      # A retry cannot mend wrong settings, an unfit folder or a failed migration.
      - action: FailJob
        onExitCodes: {containerName: migrate, operator: In, values: [64, 65, 70]}
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: migrate
          image: jobs:1
          command: [dbwrap, up]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: {name: jobs-database, key: url}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
---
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
            - {name: SERVICE_NAME, value: web}
            - {name: MIGRATION_SERVICE, value: job}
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
