"""Spreading a solve over an executor's workers. The process that coordinates them searches too."""
