"""Utilities with no physics in them: argument checks, memory limits, files and compilation."""
