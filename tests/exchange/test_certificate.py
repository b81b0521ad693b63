from daq.exchange.certificate import read_points


def test_it_tells_what_it_passed_over(tmp_path, capsys):
    (path := tmp_path / "c.csv").write_text("reference [mm];raw;raw 2\n0;4;4\nнет;нет;\n10;20;20\n")
    assert len(read_points(path, "mm", None)) == 2
    out, err = capsys.readouterr()
    assert not out
    assert f"{path}: rows passed over, as they hold no readings: 3." in err
    assert "columns passed over: 'raw 2'." in err
