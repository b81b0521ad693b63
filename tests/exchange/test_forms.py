"""Headers in the words of the standards' journal forms, for every method."""

import pytest
from support.plans import CASES
from support.tables import moment, table, take, text

from daq.core.errors import InputError

TIME, SECONDS = "Время, мин", "Время, c"
SHEAR = f"{TIME};Нормальное давление на грунт p, МПа;Деформация сжатия S1, мм;Деформация сжатия S2, мм"
PLATE = f"{TIME};Давление, МПа;Индикатор 1, мм;Индикатор 2, мм;Индикатор 3, мм;Контрольный, мм"
HEADERS = {
    "plate-loam": PLATE,
    "collapse-one-curve": f"{PLATE};Расход воды, м³;Примечание",
    "radial-pressuremeter": f"{TIME};Показания манометров, МПа;" + ";".join(f"n{n}, мм" for n in "123456"),
    "blade-pressuremeter": f"{TIME};Давление на грунт, МПа;Перемещение u1, мм;Перемещение u2, мм",
    "cpt-type-2": f"{SECONDS};Глубина погружения зонда, м;Усилие на конусе, кН;Усилие на муфте трения, кH",
    "cpt-type-1-too-fast": f"{SECONDS};Глубина, м;Сопротивление грунта под наконечником, кН;"
    "Общее сопротивление грунта Q, кН",
    "dynamic-probe": "Глубина погружения зонда, см;Число ударов в залоге;Крутящий момент, кН·см",
    "vibro-probe": f"{SECONDS};Глубина, м",
    "oedometer": f"{TIME};Давление на образец P МПа;Показания индикаторов n1, мм;"
    "Показания индикаторов n2, мм",
    "vane-rod-friction": f"{SECONDS};Угол поворота, градусы;Крутящий момент M, кН·см;Метка",
    "ring-shear": f"{SHEAR};Крутящий момент, кН·см;Деформация среза, мм",
    "translational-shear": f"{SHEAR};Срезающее усилие, кН;"
    "Показания приборов для измерения деформаций среза L1, мм",
    "dilatometer": f"{SECONDS};Глубина, м;Давление, МПа",
}


def first_test(name):
    return table(name, min((CASES / name).glob("*.csv")).stem)


@pytest.mark.parametrize("name", HEADERS)
def test_russian_headers(tmp_path, name):
    plan, header, rows = first_test(name)
    written = (HEADERS[name] + "\n" + text(*rows)).replace("wetting", "Замачивание").replace(".", ",")
    assert take(tmp_path, plan, written).result == take(tmp_path, plan, text(header, *rows)).result


@pytest.mark.parametrize("name", [name for name in HEADERS if "Время, мин" in HEADERS[name]])
def test_the_pressure_only_on_a_steps_first_row(tmp_path, name):
    plan, header, rows = first_test(name)
    sparse = [[r[0], "" if n and r[1] == rows[n - 1][1] else r[1], *r[2:]] for n, r in enumerate(rows)]
    assert (
        take(tmp_path, plan, text(header, *sparse)).result == take(tmp_path, plan, text(header, *rows)).result
    )


def test_the_whole_form_of_a_plate_test(tmp_path):
    """GOST 20276-85: of its three sets of S1, S2 and S3, only the readings themselves are read."""
    plan, header, rows = table()
    form = (
        "Дата;Время;Интервал времени Δt, ч;Показания манометров, МПа;Давление P по подошве штампа, МПа;"
        "Показания прогибомеров, мм;;;;Поправка в показания прогибомеров, мм;"
        "Исправленные показания прогибомеров, мм;;;;Осадка штампа, мм;;Время выдержки, ч\n"
        ";;;;;S1;S2;S3;Контрольный;;S1;S2;S3;(S1+S2+S3)/3;ΔS;ΣΔS;\n"
    )
    filled = [[f"{moment(r):%d.%m.%Y}", f"{moment(r):%H:%M}", 7, 7, *r[1:], *[7] * 8] for r in rows]
    found = take(tmp_path, plan, form + text(range(1, 18), *filled))
    assert found.result == take(tmp_path, plan, text(header, *rows)).result
    assert "passed over: 'Интервал времени Δt, ч'; 'Показания манометров, МПа'" in found.notes


def test_the_form_of_a_static_sounding(tmp_path):
    form = (
        "Глубина погружения зонда, см;Сопротивление грунта по показаниям прибора;;"
        "Удельное сопротивление грунта под наконечником зонда qc, МПа;"
        "Удельное сопротивление на муфте трения зонда fs, кПа\n;под наконечником;по боковой поверхности;;\n"
    )
    found = take(tmp_path, table("cpt-type-2")[0], form + "20;31;12;1,5;40\n40;52;17;2,5;55\n")
    assert found.result["results"]["rows"][1] == {"depth_m": 0.4, "qc_mpa": 2.5, "fs_kpa": 55}


def test_a_pressure_that_is_already_corrected_is_not_corrected_again(tmp_path):
    plan, header, rows = table("radial-pressuremeter")
    with pytest.raises(InputError, match="pressure"):
        take(tmp_path, plan, text([header[0], "Давление на грунт, МПа", *header[2:]], *rows))
