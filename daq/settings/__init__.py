"""Rig and plan files, read and checked."""

import drivers.words
from daq.core.words import tr

drivers.words.translate = tr  # no driver is used but through a rig's settings
