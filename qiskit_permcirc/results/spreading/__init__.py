"""The result of operator spreading: its numbers, its pictures and its verdicts."""
