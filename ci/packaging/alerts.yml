# Prometheus alert rules for Baton. Scrape each cluster as one job whose name starts with "baton".
groups:
  - name: baton-availability
    rules:
      - alert: BatonNodeDown
        expr: up{job=~"baton.*"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."
          action: Start it, or check its --metrics address and the scrape's password.
      - alert: BatonNoMetasrvLeader
        # The second half holds when no metasrv answers at all.
        expr: >-
          max by (job) (baton_metasrv_leader) == 0
          or (0 * max by (job) (up{job=~"baton.*"}) unless on (job) baton_metasrv_leader)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No metasrv is in office, so nothing fails over or moves.
          action: Read the metasrvs' logs, and check the metadata store.
      - alert: BatonStoreDown
        # The first half needs no metasrv in office, and the second no scrape of the datanodes.
        expr: >-
          count by (job, store, name) (baton_store_up == 0)
          or max by (job, store, name) (baton_store_failing_nodes) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Nodes that cannot use the {{ $labels.store }} at {{ $labels.name }}: {{ $value }}."
          action: baton status has the error, and names the nodes.
      - alert: BatonRegionsDown
        expr: sum by (job) (baton_regions{state=~"down|opening"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Regions that are not served: {{ $value }}."
          action: baton status says why. If their leader is gone, check for maintenance mode.
      - alert: BatonDatanodeDead
        # One that was drained may be stopped at leisure.
        expr: baton_datanode_up == 0 and baton_datanode_serving == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Datanode {{ $labels.node }} sends no heartbeats."
          action: Start it again, or drain it if it is gone for good.
      - alert: BatonLoopStuck
        expr: baton_loop_responsive == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} runs, but its event loop does not turn."
          action: Check its disk and its memory.
      - alert: BatonRequestsFailing
        # A client's own mistakes count as refused, not as failed.
        expr: >-
          sum by (job) (rate(baton_requests_total{outcome="failed"}[5m]))
          / sum by (job) (rate(baton_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The cluster fails {{ $value | humanizePercentage }} of requests."
          action: baton_request_errors_total has the error codes.

  - name: baton-procedures
    rules:
      - alert: BatonLongWritePause
        expr: >-
          sum by (job) (increase(baton_write_pause_seconds_count{type="migration"}[10m]))
          - sum by (job) (increase(baton_write_pause_seconds_bucket{type="migration", le="0.25"}[10m])) > 0.5
        labels: {severity: warning}
        annotations:
          summary: A move has held writes for more than 250 ms.
          action: Find it on the dashboard, and compare the log's sync times.
      - alert: BatonFrequentFailovers
        # It counts spans of five minutes, since one dead datanode causes a failover for each of its regions.
        expr: >-
          count_over_time((sum by (job) (increase(baton_procedures_total{type="failover"}[6m])) > 0)[1h:5m]) > 4
        labels: {severity: warning}
        annotations:
          summary: Regions have failed over again and again in the last hour.
          action: Look for a datanode whose baton_datanode_phi keeps rising.
      - alert: BatonProceduresFailing
        expr: sum by (job, type) (increase(baton_procedures_total{outcome="failed"}[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: "Procedures of the type {{ $labels.type }} keep failing."
          action: information_schema.procedure_info has their errors.
      - alert: BatonOperationBlocked
        expr: baton_operations_blocked > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A {{ $labels.type }} cannot go on."
          action: baton status says what blocks it.
      - alert: BatonLongMaintenance
        expr: baton_maintenance == 1
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: Failover has been suspended for two hours.
          action: Run baton maintenance off.

  - name: baton-resources
    rules:
      - alert: BatonReplayLag
        expr: baton_replay_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A replica on {{ $labels.instance }} is {{ $value }} entries behind, which slows a failover to it."
          action: baton_region_replay_lag_entries names the region.
      - alert: BatonCheckpointsFailing
        expr: baton_checkpoint_failing_regions > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Regions on {{ $labels.instance }} that cannot checkpoint, so that memory and the log fill: {{ $value }}."
          action: Check the object store and the disk of its --dir. ADMIN flush_region gives the error.
      - alert: BatonSlowLogSync
        expr: histogram_quantile(0.99, rate(baton_log_sync_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The log's disk on {{ $labels.instance }} is slow, and every write waits for it."
          action: Give the log a disk of its own.
      - alert: BatonDiskFilling
        expr: baton_disk_available_bytes / baton_disk_size_bytes < 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanizePercentage }} of its disk left."
          action: Free some space. A log service stops when its disk is full.
      - alert: BatonFilesRunningOut
        expr: process_open_fds{job=~"baton.*"} / process_max_fds > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses {{ $value | humanizePercentage }} of its file descriptors."
          action: Raise its hard limit of open files.
