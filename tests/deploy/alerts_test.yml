# For `promtool test rules`. Each alert fires for the daemon or cell "bad", and not for "good",
# which is just short of the limit or has recovered.
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="gfrx", instance="bad"}', values: 1 0x10}
      - {series: 'up{job="gfrx", instance="good"}', values: 1x9 0 1}
      - {series: 'gfrx_uptime_seconds{instance="bad"}', values: 90 9 69 9 69 9+60x5}
      - {series: 'gfrx_uptime_seconds{instance="good"}', values: 90 9 69 9+60x7}
      - {series: 'gfrx_last_reload_successful{instance="bad"}', values: 1 0x10}
      - {series: 'gfrx_last_reload_successful{instance="good"}', values: 0x5 1x5}
      - {series: 'gfrx_nats_up{instance="bad"}', values: 1 0x10}
      - {series: 'gfrx_nats_up{instance="good"}', values: 0x5 1x5}
      - {series: 'gfrx_batches_refused_total{instance="bad", reason="malformed"}', values: 0+1x10}
      - {series: 'gfrx_batches_refused_total{instance="good", reason="malformed"}', values: 0x8 5 5}
      - {series: 'gfrx_clients_denied_total{instance="bad"}', values: 0+1x10}
      - {series: 'gfrx_clients_denied_total{instance="good"}', values: 0x8 5 5}
      - {series: 'gfrx_intake_paused_seconds_total{instance="bad"}', values: 0+7x10}
      - {series: 'gfrx_intake_paused_seconds_total{instance="good"}', values: 0+5x10}
      - {series: 'gfrx_subscriber_misses_total{instance="bad", topic="packet"}', values: 0+1x10}
      - {series: 'gfrx_subscriber_misses_total{instance="good", topic="packet"}', values: 0x8 5 5}
    alert_rule_test:
      - eval_time: 10m
        alertname: GfrxIntakePaused
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: "A backlog has filled the waiting room, and delays every sender."}
      - eval_time: 10m
        alertname: GfrxSubscriberTooSlow
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, topic: packet}
            exp_annotations: {summary: A subscriber keeps missing packet messages.}
      - {eval_time: 10m, alertname: GfrxAbsent, exp_alerts: []}
      - eval_time: 10m
        alertname: GfrxDown
        exp_alerts:
          - exp_labels: {severity: critical, job: gfrx, instance: bad}
            exp_annotations: {summary: gfrxd on bad does not answer.}
      - eval_time: 10m
        alertname: GfrxRestarting
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: gfrxd has restarted 3 times in 15 minutes.}
      - eval_time: 10m
        alertname: GfrxReloadFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: gfrxd refused its new configuration and runs the old one.}
      - eval_time: 10m
        alertname: GfrxNatsDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: bad}
            exp_annotations: {summary: gfrxd cannot reach NATS.}
      - eval_time: 10m
        alertname: GfrxBatchesRefused
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, reason: malformed}
            exp_annotations: {summary: Batches are being refused as malformed.}
      - eval_time: 10m
        alertname: GfrxClientsDenied
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: A client keeps trying a key that is not allowed.}

  - interval: 1m
    input_series:
      - {series: 'gfrx_slots_total{cell="bad", instance="a", outcome="processed"}', values: 0 60x10}
      - {series: 'gfrx_slots_total{cell="good", instance="a", outcome="processed"}', values: 0 60x10}
      - {series: 'gfrx_slots_total{cell="good", instance="b", outcome="processed"}', values: 0+60x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: GfrxCellSilent
        exp_alerts:
          - exp_labels: {severity: warning, cell: bad}
            exp_annotations: {summary: Cell bad gets no slots.}
      - eval_time: 10m
        alertname: GfrxAbsent
        exp_alerts:
          - exp_labels: {severity: critical, job: gfrx}
            exp_annotations: {summary: Prometheus knows of no gfrxd.}

  - interval: 1m
    input_series:
      - {series: 'gfrx_slots_total{cell="bad", outcome="processed"}', values: 0+979x10}
      - {series: 'gfrx_slots_total{cell="bad", outcome="late"}', values: 0+10x10}
      - {series: 'gfrx_slots_total{cell="bad", outcome="refused"}', values: 0+10x10}
      - {series: 'gfrx_slots_total{cell="bad", outcome="invalid"}', values: 0+1x10}
      - {series: 'gfrx_slots_total{cell="good", outcome="processed"}', values: 0+991x10}
      - {series: 'gfrx_slots_total{cell="good", outcome="late"}', values: 0+9x10}
      - {series: 'gfrx_slots_total{cell="good", outcome="invalid"}', values: 0 1x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: GfrxSheddingSlots
        exp_alerts:
          - exp_labels: {severity: critical, cell: bad}
            exp_annotations: {summary: Cell bad sheds 2% of its slots.}
      - eval_time: 10m
        alertname: GfrxInvalidSamples
        exp_alerts:
          - exp_labels: {severity: warning, cell: bad}
            exp_annotations: {summary: Cell bad gets samples that are not finite.}

  - interval: 1m
    input_series:
      - {series: 'gfrx_end_to_end_seconds_bucket{cell="bad", le="0.1"}', values: 0+980x10}
      - {series: 'gfrx_end_to_end_seconds_bucket{cell="bad", le="0.3"}', values: 0+1000x10}
      - {series: 'gfrx_end_to_end_seconds_bucket{cell="bad", le="+Inf"}', values: 0+1000x10}
      - {series: 'gfrx_end_to_end_seconds_bucket{cell="good", le="0.1"}', values: 0+995x10}
      - {series: 'gfrx_end_to_end_seconds_bucket{cell="good", le="0.3"}', values: 0+1000x10}
      - {series: 'gfrx_end_to_end_seconds_bucket{cell="good", le="+Inf"}', values: 0+1000x10}
      - {series: 'gfrx_packets_total{cell="bad"}', values: 0+80x10}
      - {series: 'gfrx_packets_total{cell="good"}', values: 0+91x10}
      - {series: 'gfrx_crc_failures_total{cell="bad"}', values: 0+20x10}
      - {series: 'gfrx_crc_failures_total{cell="good"}', values: 0+9x10}
      - {series: 'gfrx_estimated_symbols_total{cell="bad"}', values: 0+1000x10}
      - {series: 'gfrx_estimated_symbols_total{cell="good"}', values: 0+1000x10}
      - {series: 'gfrx_estimated_symbol_errors_total{cell="bad"}', values: 0+250x10}
      - {series: 'gfrx_estimated_symbol_errors_total{cell="good"}', values: 0+190x10}
      - {series: 'gfrx_faulty_antennas{cell="bad"}', values: 0 2x10}
      - {series: 'gfrx_faulty_antennas{cell="good"}', values: 0x8 1 1}
    alert_rule_test:
      - eval_time: 10m
        alertname: GfrxHighLatency
        exp_alerts:
          - exp_labels: {severity: warning, cell: bad}
            exp_annotations: {summary: One slot in 100 of cell bad takes over 100 ms.}
      - eval_time: 10m
        alertname: GfrxPacketsFailing
        exp_alerts:
          - exp_labels: {severity: warning, cell: bad}
            exp_annotations: {summary: Cell bad loses 20% of its packets.}
      - eval_time: 10m
        alertname: GfrxHighSymbolErrorRate
        exp_alerts:
          - exp_labels: {severity: warning, cell: bad}
            exp_annotations: {summary: Cell bad has an SER of about 25%.}
      - eval_time: 10m
        alertname: GfrxFaultyAntennas
        exp_alerts:
          - exp_labels: {severity: warning, cell: bad}
            exp_annotations: {summary: Cell bad has 2 faulty antennas.}

  - interval: 1m
    input_series:
      - {series: 'up{job="gfrx-bridge", instance="bad"}', values: 1 0x10}
      - {series: 'up{job="gfrx-bridge", instance="good"}', values: 1x9 0 1}
      - {series: 'gfrx_bridge_source_up{instance="bad"}', values: 1 0x10}
      - {series: 'gfrx_bridge_source_up{instance="good"}', values: 1x10}
      - {series: 'gfrx_bridge_source_losses_total{instance="bad"}', values: 0+1x10}
      - {series: 'gfrx_bridge_source_losses_total{instance="good"}', values: 0x8 1 2}
      - {series: 'gfrx_bridge_overflows_total{length="known", instance="bad"}', values: 0+1x10}
      - {series: 'gfrx_bridge_overflows_total{length="known", instance="good"}', values: 0x8 5 5}
      - {series: 'gfrx_bridge_abandoned_searches_total{instance="bad"}', values: 0+1x10}
      - {series: 'gfrx_bridge_abandoned_searches_total{instance="good"}', values: 0x8 5 5}
      - {series: 'gfrx_bridge_beacons_total{outcome="missed", instance="bad"}', values: 0+1x10}
      - {series: 'gfrx_bridge_beacons_total{outcome="missed", instance="good"}', values: 0x8 5 5}
      - {series: 'gfrx_bridge_beacons_total{outcome="heard", instance="good"}', values: 0+58x10}
      - {series: 'gfrx_bridge_behind_seconds{stage="daemon", instance="bad"}', values: 3x10}
      - {series: 'gfrx_bridge_behind_seconds{stage="daemon", instance="good"}', values: 0.4x10}
      - {series: 'gfrx_bridge_stream_slots_total{instance="bad"}', values: 0+1000x10}
      - {series: 'gfrx_bridge_stream_slots_total{instance="good"}', values: 0+1000x10}
      - {series: 'gfrx_bridge_slots_total{outcome="lost", instance="bad"}', values: 0+20x10}
      - {series: 'gfrx_bridge_slots_total{outcome="lost", instance="good"}', values: 0+9x10}
      - {series: 'gfrx_bridge_samples_total{instance="bad"}', values: 0+1000x10}
      - {series: 'gfrx_bridge_samples_total{instance="good"}', values: 0+1000x10}
      - {series: 'gfrx_bridge_blanked_samples_total{instance="bad"}', values: 0+100x10}
      - {series: 'gfrx_bridge_blanked_samples_total{instance="good"}', values: 0+40x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: GfrxBridgeDown
        exp_alerts:
          - exp_labels: {severity: critical, job: gfrx-bridge, instance: bad}
            exp_annotations: {summary: A bridge does not answer.}
      - eval_time: 10m
        alertname: GfrxRadioSilent
        exp_alerts:
          - exp_labels: {severity: critical, instance: bad}
            exp_annotations: {summary: The bridge gets no samples.}
      - eval_time: 10m
        alertname: GfrxRadioFlapping
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: The bridge keeps losing its radio.}
      - eval_time: 10m
        alertname: GfrxRadioOverflowing
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: The radio keeps overflowing.}
      - eval_time: 10m
        alertname: GfrxBeaconMissed
        exp_alerts:
          - exp_labels: {severity: critical, outcome: missed, instance: bad}
            exp_annotations: {summary: The receiver keeps missing its beacon.}
      - eval_time: 10m
        alertname: GfrxSearchGivingUp
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: The search for the carrier keeps running out of time.}
      - eval_time: 10m
        alertname: GfrxBridgeBehind
        exp_alerts:
          - exp_labels: {severity: warning, stage: daemon, instance: bad}
            exp_annotations: {summary: The bridge is behind real time at the stage daemon.}
      - eval_time: 10m
        alertname: GfrxBridgeLosingSlots
        exp_alerts:
          - exp_labels: {severity: critical, instance: bad}
            exp_annotations: {summary: The bridge loses 2% of its slots.}
      - eval_time: 10m
        alertname: GfrxSamplesBlanked
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: 10% of the samples are blanked.}

  # A bridge that has left the targets, and one that searches because it has no samples.
  - interval: 1m
    input_series:
      - {series: 'up{job="gfrx-bridge", instance="bad"}', values: 1 1 stale}
      - {series: 'gfrx_bridge_lock_state{state="searching", instance="bad"}', values: 1x10}
      - {series: 'gfrx_bridge_lock_state{state="searching", instance="good"}', values: 1x10}
      - {series: 'gfrx_bridge_source_up{instance="bad"}', values: 1x10}
      - {series: 'gfrx_bridge_source_up{instance="good"}', values: 0x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: GfrxBridgeDown
        exp_alerts:
          - exp_labels: {severity: critical, job: gfrx-bridge}
            exp_annotations: {summary: A bridge does not answer.}
      - eval_time: 10m
        alertname: GfrxBridgeUnlocked
        exp_alerts:
          - exp_labels: {severity: warning, state: searching, instance: bad}
            exp_annotations: {summary: Samples come and the bridge finds no slots in them.}
