"""Delivery of the journal over MQTT, and the plain topics beside it."""
