import json
import os

T = {"share0": 0.5, "share1": 0.03, "wanted": 1.0, "flow": 0.002, "safety_slope": 0.1, "cold": 0.015, "ohot": 0.08, "oeffort": 3000, "ohot1": 0.04, "oeffort1": 1500, "reach": 30.0, "refresh": 4.0, "sweeps": 4, "effort": 2500, "window": 72.0, "mhot": 0.15, "first": 3.0, "prefix": 1, "allow": 24.0, "price": 1.0}  # noqa: E501  # fmt: skip
T.update(json.loads(os.environ.get("TUNE", "{}")))
