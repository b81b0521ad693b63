from daq.exchange.certificate import read_points


def test_it_tells_what_it_passed_over(tmp_path):
    (path := tmp_path / "c.csv").write_text("reference [mm];raw;raw 2\n0;4;4\nнет;нет;\n10;20;20\n")
    notes = []
    assert len(read_points(path, "mm", None, notes.append)) == 2
    assert f"{path}: rows passed over, as they hold no readings: 3." in notes
    assert any("raw 2" in note for note in notes)
