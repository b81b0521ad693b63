"""A fleet's store gives the file that the rig's own folder does."""

import pytest


@pytest.mark.parametrize("form", ["gef", "ags"])
def test_postgresql_gives_the_same_file(office, postgres, form):
    office.case("cpt-type-2")
    path = office.out / f"site.{form}"
    assert office.daq("load", office.data, "--store", postgres).status == 0
    assert office.export(form, "cpt-type-2").status == 0
    from_folder = path.read_bytes()
    path.unlink()
    assert office.daq("export", form, "cpt-type-2", "-o", path, "--store", postgres).status == 0
    assert path.read_bytes() == from_folder
