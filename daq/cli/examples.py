"""The command lines that end each `--help`."""

from daq.core.words import verbatim

_LINES = verbatim("""
daq demo
daq demo cpt --headless --speed 1000
daq sim plate
daq sim keller-30 --fault silence:0.1
daq init plate site
daq plan site/plan.toml
daq check site/rig.toml site/plan.toml
daq check site/rig.toml --live
daq scan
daq scan /dev/ttyUSB0 --baud 9600 --addresses 1-247
daq profiles
daq send site/rig.toml gauge1 zero
daq calibrate site/rig.toml force --table points.csv --accuracy "0.5 %"
daq calibrate site/rig.toml s1 --live --accuracy "0.02 mm"
daq run site/rig.toml site/plan.toml
daq collect --mqtt mqtt://127.0.0.1:1883 --data store
daq console --lang ru
daq status
daq status --json
daq start site/plan.toml
daq confirm
daq confirm --load "0.1 MPa"
daq pause --test pit-1
daq resume --test pit-1
daq stop --reason "the anchors are lifting"
daq note "rain from 14:00"
daq enter s1=2.15 s2=10.40 s3=5.03
daq rezero s2
daq drop s3 --reason "its stem is stuck"
daq import site/plan.toml readings.csv
daq tests
daq results pit-1
daq results shear-1 shear-2 shear-3 --json
daq report pit-1 -o pit-1.pdf --lang ru
daq export samples --test pit-1 > pit-1.csv
daq export gef cpt-1 -o cpt-1.gef
daq export ags pit-1 cpt-1 -o site.ags
daq verify
daq verify pit-1 --store /media/stick
daq backup /media/stick
daq load /media/stick --data store
""")


def examples(*command: str) -> list[str]:
    """Of a command such as `status` or `export gef`; or of all those in a group."""
    return [line for line in _LINES.splitlines() if tuple(line.split()[1 : 1 + len(command)]) == command]


def epilog(*command: str) -> str:
    lines = examples(*command)
    return "\n\n".join(["Example:" if len(lines) == 1 else "Examples:", *lines])
