# For `promtool test rules`.
rule_files: [../../deploy/alerts.yml]

tests:
  - name: A portal that is well, or is restarted, raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="egc-portal", instance="a"}', values: 1 0 1x60}
      - {series: 'egc_up{part="worker"}', values: 1 0 1x60}
      - {series: 'egc_queue_wait_seconds{stage="portal", service="safetynet", priority="safety"}', values: 40x60}
      - {series: 'egc_alarms{kind="gap"}', values: 1x60}
      - {series: egc_open_alarms, values: 1x5 0x55}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 1h, exp_samples: []}

  - name: Each fault raises one alert, though two machines report it
    interval: 1m
    input_series:
      - {series: 'up{job="egc-portal", instance="c"}', values: 0x60}
      - {series: 'egc_up{part="safetynet", instance="a"}', values: 0x60}
      - {series: 'egc_up{part="safetynet", instance="b"}', values: 0x60}
      - {series: egc_stuck, values: 1x60}
      - {series: 'egc_queue_wait_seconds{stage="portal", service="safetynet", priority="distress"}', values: 0+60x60}
      - {series: egc_unconfirmed_recalls, values: 1x60}
      - {series: egc_open_alarms, values: 1x60}
      - {series: 'egc_alarms{kind="held"}', values: 1x60}
      - {series: 'egc_alarms{kind="backup"}', values: 1x60}
      - {series: egc_silent_receivers, values: 1x60}
      - {series: egc_unsent_mail, values: 1x60}
    promql_expr_test:
      - expr: 'count(ALERTS{alertstate="firing"})'
        eval_time: 1h
        exp_samples: [{labels: "{}", value: 11}]
    alert_rule_test:
      - alertname: EgcUrgentMessageWaiting
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical, service: safetynet}
            exp_annotations:
              summary: Distress or urgency has waited over 30 seconds to be handed to safetynet.

  - name: Silence is not taken for health
    interval: 1m
    input_series: []
    promql_expr_test:
      - expr: 'count by (alertname) (ALERTS{alertstate="firing"})'
        eval_time: 10m
        exp_samples: [{labels: '{alertname="EgcPortalNotWatched"}', value: 1}]
