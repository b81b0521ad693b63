"""soildaq: the daemon that runs a soil test at the rig."""

__version__ = "0.1.0"
