from coilflow.platform.xmpp.accounts import account_of

from support.xmpp import Prosody, needs_prosody

NAMES = ["plant/" + "Ж" * 24, *(f"plant/Агрегатнепрерывногоотжига{ending}" for ending in ("Пя", "Шя"))]


def test_a_name_that_prosody_could_store_keeps_its_account():
    assert account_of(NAMES[0]) == "plant." + "%d0%96" * 24


@needs_prosody
def test_long_russian_names_register_apart(tmp_path):
    Prosody(tmp_path, list(map(account_of, NAMES))).stop()
    assert len(list(tmp_path.rglob("accounts/*.dat"))) == len(NAMES)
