# docs/deployment.md says what to do about each. The limits on latency and error rates are
# starting points: set them from your slot length and link budget.
groups:
  - name: gfrx-daemon
    rules:
      - alert: GfrxDown
        expr: up{job="gfrx"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "gfrxd on {{ $labels.instance }} does not answer."}

      - alert: GfrxAbsent
        expr: absent(up{job="gfrx"})
        for: 5m
        labels: {severity: critical}
        annotations: {summary: Prometheus knows of no gfrxd.}

      - alert: GfrxRestarting
        expr: resets(gfrx_uptime_seconds[15m]) > 2
        labels: {severity: warning}
        annotations: {summary: "gfrxd has restarted {{ $value }} times in 15 minutes."}

      - alert: GfrxReloadFailed
        expr: gfrx_last_reload_successful == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: gfrxd refused its new configuration and runs the old one.}

      - alert: GfrxNatsDown
        expr: gfrx_nats_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: gfrxd cannot reach NATS.}

      - alert: GfrxBatchesRefused
        expr: rate(gfrx_batches_refused_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Batches are being refused as {{ $labels.reason }}."}

      - alert: GfrxClientsDenied
        expr: rate(gfrx_clients_denied_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A client keeps trying a key that is not allowed.}

      - alert: GfrxIntakePaused
        expr: rate(gfrx_intake_paused_seconds_total[2m]) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A backlog has filled the waiting room, and delays every sender."}

      - alert: GfrxSubscriberTooSlow
        expr: rate(gfrx_subscriber_misses_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A subscriber keeps missing {{ $labels.topic }} messages."}

  # Summed over replicas, which share a cell's slots.
  - name: gfrx-cells
    rules:
      - alert: GfrxCellSilent
        expr: sum by (job, cell) (rate(gfrx_slots_total[2m])) == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Cell {{ $labels.cell }} gets no slots."}

      - alert: GfrxSheddingSlots
        expr: >-
          sum by (job, cell) (rate(gfrx_slots_total{outcome=~"late|refused"}[2m]))
          / sum by (job, cell) (rate(gfrx_slots_total[2m])) > 0.01
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Cell {{ $labels.cell }} sheds {{ $value | humanizePercentage }} of its slots.

      - alert: GfrxInvalidSamples
        expr: sum by (job, cell) (rate(gfrx_slots_total{outcome="invalid"}[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Cell {{ $labels.cell }} gets samples that are not finite."}

      - alert: GfrxHighLatency
        expr: >-
          histogram_quantile(0.99,
            sum by (job, cell, le) (rate(gfrx_end_to_end_seconds_bucket[2m]))) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "One slot in 100 of cell {{ $labels.cell }} takes over 100 ms."}

      - alert: GfrxPacketsFailing
        expr: >-
          sum by (job, cell) (rate(gfrx_crc_failures_total[5m]))
          / sum by (job, cell) (rate(gfrx_crc_failures_total[5m]) + rate(gfrx_packets_total[5m]))
          > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Cell {{ $labels.cell }} loses {{ $value | humanizePercentage }} of its packets.

      # The SER is counted before decoding; the rate-1/2 codes begin to fail near this limit.
      - alert: GfrxHighSymbolErrorRate
        expr: >-
          sum by (job, cell) (rate(gfrx_estimated_symbol_errors_total[5m]))
          / sum by (job, cell) (rate(gfrx_estimated_symbols_total[5m])) > 0.2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Cell {{ $labels.cell }} has an SER of about {{ $value | humanizePercentage }}.

      - alert: GfrxFaultyAntennas
        expr: max by (job, cell) (gfrx_faulty_antennas) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Cell {{ $labels.cell }} has {{ $value }} faulty antennas."}

  - name: gfrx-bridge
    rules:
      # A bridge that is found by its name leaves the list of targets when it stops.
      - alert: GfrxBridgeDown
        expr: >-
          up{job="gfrx-bridge"} == 0
          or (max by (job) (max_over_time(up{job="gfrx-bridge"}[1d]))
              unless on (job) up{job="gfrx-bridge"})
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A bridge does not answer.}

      - alert: GfrxRadioSilent
        expr: gfrx_bridge_source_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The bridge gets no samples.}

      - alert: GfrxRadioFlapping
        expr: increase(gfrx_bridge_source_losses_total[15m]) > 2.5
        labels: {severity: warning}
        annotations: {summary: The bridge keeps losing its radio.}

      - alert: GfrxRadioOverflowing
        expr: sum without (length) (rate(gfrx_bridge_overflows_total[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: The radio keeps overflowing.}

      - alert: GfrxBridgeUnlocked
        expr: >-
          gfrx_bridge_lock_state{state="searching"} == 1
          and ignoring (state) gfrx_bridge_source_up == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Samples come and the bridge finds no slots in them.}

      - alert: GfrxBeaconMissed
        expr: increase(gfrx_bridge_beacons_total{outcome="missed"}[2m]) > 0
        for: 3m
        labels: {severity: critical}
        annotations: {summary: The receiver keeps missing its beacon.}

      - alert: GfrxSearchGivingUp
        expr: rate(gfrx_bridge_abandoned_searches_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: The search for the carrier keeps running out of time.}

      - alert: GfrxBridgeBehind
        expr: gfrx_bridge_behind_seconds > 0.5
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The bridge is behind real time at the stage {{ $labels.stage }}."}

      - alert: GfrxBridgeLosingSlots
        expr: >-
          sum without (outcome)
            (rate(gfrx_bridge_slots_total{outcome=~"lost|dropped|refused|unanswered"}[2m]))
          / rate(gfrx_bridge_stream_slots_total[2m]) > 0.01
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The bridge loses {{ $value | humanizePercentage }} of its slots."}

      - alert: GfrxSamplesBlanked
        expr: rate(gfrx_bridge_blanked_samples_total[2m]) / rate(gfrx_bridge_samples_total[2m]) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $value | humanizePercentage }} of the samples are blanked."}
