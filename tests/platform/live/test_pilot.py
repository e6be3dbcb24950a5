import pytest

from support.postgres import INITDB


@pytest.mark.slow
@pytest.mark.skipif(not INITDB, reason="no PostgreSQL")
def test_a_floor_fed_by_a_careless_database_agrees_with_the_true_one_after_each_correct_snapshot(tmp_path):
    for module in ("fastapi", "httpx", "psycopg", "sqlalchemy"):
        pytest.importorskip(module)
    from support.mes import fed_through_postgres

    counts, disagreements = fed_through_postgres("bell-shop", tmp_path, 32, 1, snapshot_every=8, faults=0.3)
    assert (disagreements, counts["lost"], counts["doubled"], counts["correct snapshots"]) == ([], 0, 0, 3)
    assert min(counts[each] for each in ("wrong", "late", "missing", "coils compared")) > 0
