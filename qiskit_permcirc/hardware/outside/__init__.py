"""Purity from randomized measurements that were taken elsewhere."""
