import coilflow

from support.live import EXAMPLE, event


def test_agents_over_xmpp_advise_as_the_local_ones_do_also_after_a_late_event(tmp_path):
    from coilflow.platform.runtimes import runtime_named

    from support.live import Desk

    example = coilflow.load(EXAMPLE)
    local = Desk(example, tmp_path / "local")
    wired = Desk(example, tmp_path / "xmpp", runtime=runtime_named("xmpp", example))
    try:
        for sent in (event("started", 9, line="CO2", coil="C1"), event("breakdown", 5, line="CO1")):
            assert wired.exchange([sent]).lines == local.exchange([sent]).lines
    finally:
        wired.advisor.close()
