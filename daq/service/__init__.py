"""The daemon: acquisition, recording, running tests and the control socket."""
