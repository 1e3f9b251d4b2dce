"""Special structures. The core imports none of them: each joins through its `plugins.py` and one line in `defaults`."""
