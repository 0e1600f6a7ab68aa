"""Whatever stands for a list: sequences, arrays, pandas objects, dictionaries and their views."""

from collections.abc import Collection, Mapping, MappingView, Sequence
from typing import Any

import numpy as np

from .errors import ModelError

#: One number or many, with or without labels.
Values = float | Collection[Any]


def is_list(value: Any) -> bool:
    """Whether `value` is several things in an order, rather than one thing."""
    if isinstance(value, (list, float, int, str, bytes)):  # the usual cases, quickly
        return isinstance(value, list)
    if hasattr(value, "__array__"):
        return np.ndim(value) > 0
    return isinstance(value, Sequence | Mapping | MappingView)


def is_pandas(value: Any) -> bool:
    return hasattr(value, "iloc")


def entries(value: Any) -> list[Any]:
    """The things in a list, without their labels. Those of a matrix are its rows."""
    if isinstance(value, list):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.values())
    if is_pandas(value):
        return [value.iloc[k] for k in range(len(value))] if value.ndim > 1 else value.tolist()
    return list(np.asarray(value) if hasattr(value, "__array__") else value)


def flattened(value: Any) -> Any:
    """A DataFrame of one column, or an np.matrix of one row or column, as the list that it is."""
    if is_pandas(value) and value.ndim == 2 and value.shape[1] == 1:
        return value.iloc[:, 0]
    if isinstance(value, np.matrix) and 1 in value.shape:
        return np.asarray(value).ravel()
    return value


def unlabelled(value: Any) -> Any:
    """Nested plain lists, or the value itself if it is one thing or a plain array."""
    if type(value) is np.ndarray or not is_list(value):
        return value
    return [unlabelled(entry) for entry in entries(value)]


def labels(value: Any) -> list[Any] | None:
    """A dictionary's keys, or a pandas index that does more than count from 0."""
    if isinstance(value, Mapping):
        return list(value)
    if is_pandas(value) and value.index.tolist() != list(range(len(value))):
        return value.index.tolist()
    return None


def keys(value: Any) -> list[Any] | None:
    """As `labels`, but a pandas index counts even if it is 0, 1, 2 and so on."""
    return value.index.tolist() if is_pandas(value) else labels(value)


def matched(value: Any, other: Any, what: str) -> Any:
    """`value` in the order of `other`'s labels, if both have some."""
    flat, model = flattened(value), flattened(other)
    own, wanted = keys(flat), keys(model)
    if own is None or wanted is None or own == wanted:
        return value
    if set(own) == set(wanted) and len(set(own)) == len(own):
        by_label = dict(zip(own, entries(flat)))
        return [by_label[label] for label in wanted]
    if labels(flat) is None or labels(model) is None:
        return value
    raise ModelError(f"{what} has the labels {own}; give it the labels {wanted}.")


def in_number_order(value: Any, what: str) -> Any:
    """A list whose labels are numbers of jobs, such as {2: 1.8, 1: 1}, in the order of those."""
    own = labels(flattened(value))
    if not own or not all(isinstance(label, int) for label in own):
        return value
    if sorted(own) != list(range(min(own), max(own) + 1)) or min(own) > 1:
        raise ModelError(f"{what} has the labels {own}; number them from 0 or 1, with no gaps.")
    return matched(value, dict.fromkeys(sorted(own)), what)
