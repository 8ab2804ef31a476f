# An init container migrates and ends. No probe runs until then, so a migration may take as long as it needs.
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
      initContainers:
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
      containers:
        - name: web
          image: jobs:1
          args: [node, web.js]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: {name: jobs-database, key: url}
          ports:
            - {name: http, containerPort: 8080}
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
