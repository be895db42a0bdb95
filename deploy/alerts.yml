# Alert rules for Prometheus. They expect a job named egc-portal: see docs/administrators/health.md.
# Every web process reports the same figures, so `max` makes one alert of them.

groups:
  - name: egc-portal
    rules:
      - alert: EgcPortalDown
        expr: up{job="egc-portal"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The portal at {{ $labels.instance }}, or its database, does not answer.

      - alert: EgcPortalNotWatched
        expr: absent(up{job="egc-portal"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus has no job egc-portal, so none of these alerts can fire.

      - alert: EgcPartDown
        expr: max by (part) (egc_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The portal's {{ $labels.part }} does not answer.

      - alert: EgcProcessStuck
        expr: max(egc_stuck) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A process is frozen, or is waiting for a lock in the database.

      - alert: EgcUrgentMessageWaiting
        expr: max by (service) (egc_queue_wait_seconds{stage="portal", priority=~"distress|urgency"}) > 30
        labels: {severity: critical}
        annotations:
          summary: Distress or urgency has waited over 30 seconds to be handed to {{ $labels.service }}.

      - alert: EgcMessageWaiting
        expr: max by (service) (egc_queue_wait_seconds{stage="portal"}) > 300
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A message has waited over 5 minutes to be handed to {{ $labels.service }}.

      - alert: EgcCancelUnconfirmed
        expr: max(egc_unconfirmed_recalls) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A gateway has not confirmed a cancel, so the message may still go on air.

      - alert: EgcAlarmUnacknowledged
        expr: max(egc_open_alarms) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: For 15 minutes the portal has had an alarm that nobody has acknowledged.

      - alert: EgcPortalHeld
        expr: max(egc_alarms{kind="held"}) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A provider's messages are held until it has checked its records.

      - alert: EgcBackupOldOrFailed
        expr: max(egc_alarms{kind="backup"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The last backup failed, or is too old. Read the log of egc-backup.service.

      - alert: EgcReceiverSilent
        expr: max(egc_silent_receivers) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A receiver has stopped reporting, so a missed broadcast would not be noticed.

      - alert: EgcMailWaiting
        expr: max(egc_unsent_mail) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: For 30 minutes there has been mail waiting to be sent.
