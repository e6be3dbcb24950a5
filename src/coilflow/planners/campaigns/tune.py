import json
import os

T = dict(
    share0=0.5,
    share1=0.1,
    wanted=1.0,
    flow=0.002,
    safety=2.0,
    safety_slope=0.2,
    hot=0.25,
    cold=0.02,
    ohot=0.15,
    oeffort=1500,
    reach=30.0,
    refresh=2.0,
    sweeps=20,
    effort=600,
    window=72.0,
    mhot=0.3,
    press=0.0,
    link=2.0,
    pace=1.0,
    margin=0.0,
    use_wanted=1,
    cap=0.0,
    first=2.0,
    alt=0,
    maxlots=200,
    block=0,
    idle=0.0,
)
T.update(json.loads(os.environ.get("TUNE", "{}")))
