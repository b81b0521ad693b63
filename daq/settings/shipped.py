"""The data that ships with the package: device profiles and examples."""

from pathlib import Path

# Found by place, not imported: any `config.py` of the user's would shadow a package of that name.
_CONFIG = Path(__file__).resolve().parents[2] / "config"

PROFILES = _CONFIG / "profiles"
EXAMPLES = _CONFIG / "examples"
