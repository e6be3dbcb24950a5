"""The advisor's figures in Prometheus form, and its log as one JSON object a line."""

import json
import logging
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}


class Metrics:
    def __init__(self) -> None:
        self.registry = own = CollectorRegistry()
        ProcessCollector(registry=own)
        events = Counter("coilflow_events", "Events sent since the start.", ["outcome"], registry=own)
        self.stored, self.duplicates, self.refused = map(events.labels, ("stored", "duplicate", "refused"))
        self.latency = Histogram(
            "coilflow_advice_latency_seconds", "From storing an event to advice on it.", registry=own
        )
        self.journal = Gauge("coilflow_journal_events", "Events in the journal.", registry=own)
        self.behind = Gauge(
            "coilflow_events_behind", "Events that the advice has yet to take in.", registry=own
        )
        self.aside = Gauge("coilflow_events_set_aside", "Events that could not be applied.", registry=own)
        self.age = Gauge("coilflow_advice_age_seconds", "Since the advice was made.", registry=own)
        self.down = Gauge("coilflow_lines_down", "Lines that are down.", registry=own)
        self.warnings = Gauge("coilflow_warnings", "Warnings shown with the advice.", registry=own)
        self.plans = Gauge("coilflow_plans", "Mid-term plans adopted since the start.", registry=own)
        self.replanning = Gauge("coilflow_replanning", "1 while the upper levels replan.", registry=own)


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{key: value for key, value in vars(record).items() if key not in _STANDARD},
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)
