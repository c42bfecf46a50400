# For `promtool test rules`. Each case has series that must fire its alert, and near misses that must not.
rule_files: [../../ci/packaging/alerts.yml]
evaluation_interval: 1m
tests:
  # A restart, or another job's target, is no alarm.
  - interval: 1m
    input_series:
      - {series: 'up{job="baton",instance="a"}', values: 1 0x10}
      - {series: 'up{job="baton",instance="b"}', values: 1x8 0 0}
      - {series: 'up{job="web",instance="c"}', values: 0x10}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonNodeDown", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{job="baton",instance="a"}', value: 1}]
  # Only standbys, or no metasrv at all.
  - interval: 1m
    input_series:
      - {series: 'baton_metasrv_leader{job="baton-a",instance="1"}', values: 0x10}
      - {series: 'up{job="baton-b"}', values: 0x10}
      - {series: 'up{job="baton-c"}', values: 1x10}
      - {series: 'baton_metasrv_leader{job="baton-c",instance="1"}', values: 0x10}
      - {series: 'baton_metasrv_leader{job="baton-c",instance="2"}', values: 1x10}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonNoMetasrvLeader", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{job="baton-a"}', value: 1}, {labels: '{job="baton-b"}', value: 1}]
  # A store that one node cannot use, by its own word or by the metasrv's. A restart is no alarm.
  - interval: 1m
    input_series:
      - {series: 'baton_store_up{job="a",instance="1",store="metadata_store",name="m"}', values: 0x10}
      - {series: 'baton_store_up{job="a",instance="2",store="metadata_store",name="m"}', values: 0x10}
      - {series: 'baton_store_up{job="a",instance="1",store="log",name="l1"}', values: 1x10}
      - {series: 'baton_store_failing_nodes{job="a",instance="1",store="log",name="l1"}', values: 1x10}
      - {series: 'baton_store_up{job="a",instance="1",store="log",name="l2"}', values: 1x9 0}
      - {series: 'baton_store_failing_nodes{job="a",instance="1",store="log",name="l2"}', values: 0x9 1}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonStoreDown", alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{job="a",store="metadata_store",name="m"}', value: 1}
          - {labels: '{job="a",store="log",name="l1"}', value: 1}
  # A checkpoint that passes on a later attempt is no alarm.
  - interval: 1m
    input_series:
      - {series: 'baton_checkpoint_failing_regions{instance="a"}', values: 3x10}
      - {series: 'baton_checkpoint_failing_regions{instance="b"}', values: 1x6 0 1 1 1}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonCheckpointsFailing", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
  # Regions that move are served.
  - interval: 1m
    input_series:
      - {series: 'baton_regions{job="a",state="down"}', values: 2x10}
      - {series: 'baton_regions{job="b",state="moving"}', values: 2x10}
      - {series: 'baton_regions{job="b",state="down"}', values: 0x9 5}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonRegionsDown", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{job="a"}', value: 1}]
  # A drained one may be stopped.
  - interval: 1m
    input_series:
      - {series: 'baton_datanode_up{node="1"}', values: 0x10}
      - {series: 'baton_datanode_serving{node="1"}', values: 1x10}
      - {series: 'baton_datanode_up{node="2"}', values: 0x10}
      - {series: 'baton_datanode_serving{node="2"}', values: 0x10}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonDatanodeDead", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{node="1"}', value: 1}]
  # One slow scrape is no alarm.
  - interval: 1m
    input_series:
      - {series: 'baton_loop_responsive{instance="a"}', values: 0x10}
      - {series: 'baton_loop_responsive{instance="b"}', values: 1x9 0}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonLoopStuck", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
  # Refusals do not count.
  - interval: 1m
    input_series:
      - {series: 'baton_requests_total{job="a",outcome="ok"}', values: 0+100x15}
      - {series: 'baton_requests_total{job="a",outcome="failed"}', values: 0+2x15}
      - {series: 'baton_requests_total{job="b",outcome="refused"}', values: 0+100x15}
      - {series: 'baton_requests_total{job="b",outcome="failed"}', values: 0x15}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonRequestsFailing", alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{job="a"}', value: 1}]
  # One long pause is enough, but not a failover's.
  - interval: 1m
    input_series:
      - {series: 'baton_write_pause_seconds_count{job="a",type="migration"}', values: 0x5 9x5}
      - {series: 'baton_write_pause_seconds_bucket{job="a",type="migration",le="0.25"}', values: 0x5 8x5}
      - {series: 'baton_write_pause_seconds_count{job="b",type="migration"}', values: 0x5 9x5}
      - {series: 'baton_write_pause_seconds_bucket{job="b",type="migration",le="0.25"}', values: 0x5 9x5}
      - {series: 'baton_write_pause_seconds_count{job="b",type="failover"}', values: 0x5 9x5}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonLongWritePause", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{job="a"}', value: 1}]
  # One datanode with many regions fails once.
  - interval: 1m
    input_series:
      - {series: 'baton_procedures_total{job="a",type="failover"}', values: 0x9 1x9 2x9 3x9 4x9 5x9}
      - {series: 'baton_procedures_total{job="b",type="failover"}', values: 0x9 500x49}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonFrequentFailovers", alertstate="firing"})
        eval_time: 59m
        exp_samples: [{labels: '{job="a"}', value: 1}]
  # Cancelling is no failure.
  - interval: 1m
    input_series:
      - {series: 'baton_procedures_total{job="a",type="migration",outcome="failed"}', values: 0+1x10}
      - {series: 'baton_procedures_total{job="b",type="migration",outcome="cancelled"}', values: 0+1x10}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonProceduresFailing", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{job="a",type="migration"}', value: 1}]
  # A short wait is no alarm.
  - interval: 1m
    input_series:
      - {series: 'baton_operations_blocked{type="drain"}', values: 1x15}
      - {series: 'baton_operations_blocked{type="refill"}', values: 0x10 1x4}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonOperationBlocked", alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{type="drain"}', value: 1}]
  # An hour of it is no alarm.
  - interval: 1m
    input_series:
      - {series: 'baton_maintenance{job="a"}', values: 1x130}
      - {series: 'baton_maintenance{job="b"}', values: 0x70 1x60}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonLongMaintenance", alertstate="firing"})
        eval_time: 130m
        exp_samples: [{labels: '{job="a"}', value: 1}]
  # A new follower has time to catch up.
  - interval: 1m
    input_series:
      - {series: 'baton_replay_lag_entries{instance="a"}', values: 2000x10}
      - {series: 'baton_replay_lag_entries{instance="b"}', values: 0x8 9000 4000}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonReplayLag", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
  # One sync in ten is slow, against one in a thousand.
  - interval: 1m
    input_series:
      - {series: 'baton_log_sync_seconds_bucket{instance="a",le="0.25"}', values: 0+900x20}
      - {series: 'baton_log_sync_seconds_bucket{instance="a",le="1"}', values: 0+1000x20}
      - {series: 'baton_log_sync_seconds_bucket{instance="a",le="+Inf"}', values: 0+1000x20}
      - {series: 'baton_log_sync_seconds_bucket{instance="b",le="0.25"}', values: 0+999x20}
      - {series: 'baton_log_sync_seconds_bucket{instance="b",le="1"}', values: 0+1000x20}
      - {series: 'baton_log_sync_seconds_bucket{instance="b",le="+Inf"}', values: 0+1000x20}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonSlowLogSync", alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
  # Under a tenth is left.
  - interval: 1m
    input_series:
      - {series: 'baton_disk_available_bytes{instance="a"}', values: 9x10}
      - {series: 'baton_disk_size_bytes{instance="a"}', values: 100x10}
      - {series: 'baton_disk_available_bytes{instance="b"}', values: 11x10}
      - {series: 'baton_disk_size_bytes{instance="b"}', values: 100x10}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonDiskFilling", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
  # Other programs have these metrics too.
  - interval: 1m
    input_series:
      - {series: 'process_open_fds{job="baton"}', values: 90x10}
      - {series: 'process_max_fds{job="baton"}', values: 100x10}
      - {series: 'process_open_fds{job="web"}', values: 90x10}
      - {series: 'process_max_fds{job="web"}', values: 100x10}
    promql_expr_test:
      - expr: sum without (alertname, alertstate, severity) (ALERTS{alertname="BatonFilesRunningOut", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{job="baton"}', value: 1}]
