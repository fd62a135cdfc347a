groups:
  - name: dispatchd
    rules:
      - alert: DispatchdDown
        expr: up{job="dispatchd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The daemon of {{ $labels.area }} does not answer."

      - alert: DispatchdBrokerLost
        expr: dispatchd_connected == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.area }} has no broker, so it hears nothing and its advice is not published."

      - alert: DispatchdJournalFailing
        expr: increase(dispatchd_journal_failures_total[2m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The journal of {{ $labels.area }} cannot be written. Check its disk."

      - alert: DispatchdDegraded
        expr: dispatchd_degraded == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.area }} is degraded. Its status topic and its log say why."

      - alert: DispatchdEventsMissed
        expr: increase(dispatchd_sequence_gaps_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A source of {{ $labels.area }} has a gap in its seq. The plan's anomalies name it."

      - alert: DispatchdInputRefused
        expr: rate(dispatchd_rejected_total[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.area }} keeps refusing input. Its rejected topic says what and why."

      - alert: DispatchdPolicyFailing
        expr: increase(dispatchd_policy_failures_total[10m]) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The policy of {{ $labels.area }} keeps failing, so its plans are valid but may be poor."

      - alert: DispatchdRoutesSlow
        expr: histogram_quantile(0.99, rate(dispatchd_route_seconds_bucket[10m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Route requests in {{ $labels.area }} wait over half a second for an answer."

      - alert: DispatchdTimetableRefused
        expr: increase(dispatchd_reloads_total{result="refused"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.area }} has refused a new timetable, and goes on with the old one."

      - alert: DispatchdRestarting
        expr: changes(process_start_time_seconds{job="dispatchd"}[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "The daemon of {{ $labels.area }} keeps starting anew."
