"""The outside world: files, MQTT, HTTP and the command line."""
