"""The railroad as separate processes round an MQTT broker."""
