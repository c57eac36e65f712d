"""Sending jobs, keeping their record, and fetching their shots."""
