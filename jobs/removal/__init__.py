"""Taking back what was loaded wrongly, with the results and models that came from it."""

from .plan import Plan, plan_removal
from .scope import Scope

__all__ = ["Plan", "Scope", "plan_removal"]
