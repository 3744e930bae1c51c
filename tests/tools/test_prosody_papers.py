from tests.prosody.speaker import PHONE_SET, corpus
from tools.prosody_papers import PARTS, Study
from unitsel.training import generators


def test_every_experiment_runs_on_a_made_up_speaker(tmp_path, monkeypatch):
    monkeypatch.setattr(generators, "TRAINERS", {"template": generators.TRAINERS["template"]})
    study = Study(corpus(60), corpus(5, seed=1), PHONE_SET, tmp_path)
    tables = {table.title.split(":")[0]: table for part in PARTS.values() for table in part(study)}
    assert {"Table I", "Table III", "Table IV", "Table V", "Zou's curves"} <= set(tables)
    baseline = tables["Table V"].rows[1]
    assert baseline[4] == "0.00 [0.00, 0.00]" and float(baseline[5]) > 0.8
    assert len(list(tmp_path.glob("*.png"))) == 2
