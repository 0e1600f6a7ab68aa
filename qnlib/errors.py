"""The errors that qnlib raises. Each message names the place, the value and the remedy."""

import inspect
import warnings


class ModelError(ValueError):
    """The model, or the question put to it, does not make sense."""


class UnstableError(ModelError):
    """Work arrives at least as fast as it can be served, so there is no steady state."""


class NotProductFormError(ModelError):
    """The method needs a product-form network, and this one is not."""


class UnsuitableError(ModelError):
    """The method cannot handle something in this model, though another may."""


class TooLargeError(ModelError):
    """The job is past the method's size limit. Raised before the work starts."""


def warn(message: str) -> None:
    """Give a warning that points at the caller's own line, however deep it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("qnlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
