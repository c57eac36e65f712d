"""A device's calibration data, and how circuits are compiled for it.

``measure`` and ``DeviceNoise`` share this code, so that a prediction describes what really runs.
"""
