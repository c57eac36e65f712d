"""What a measurement will run: its circuits, compiled for a device and grouped into jobs."""
