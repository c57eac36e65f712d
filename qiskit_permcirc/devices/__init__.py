"""What a device reports, and how it runs a circuit. Measurement and prediction share this."""
