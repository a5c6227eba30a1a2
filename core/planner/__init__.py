"""From a request to an answer."""

from core.planner.planner import Planner

__all__ = ["Planner"]
