# Simulated devices, without end. Remove it when real samples arrive.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: traffic
spec:
  selector:
    matchLabels: {app: traffic}
  template:
    metadata:
      labels: {app: traffic}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: traffic
          image: gfrx
          command: [gfrx, send, --config, /config/gfrx.toml, --ingest, "nats://gfrx@nats:4222"]
          args: [--slots, "0", --rate, "100", --wait, "0"]
          env:
            - name: GFRX_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: nats, key: password}
          resources:
            requests: {cpu: 250m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /config, readOnly: true}
      volumes:
        - name: config
          configMap: {name: gfrxd}
