"""The statistics must never warn: a warning from NumPy is a NaN or an overflow on its way."""

import warnings

import pytest


@pytest.fixture(autouse=True)
def _warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield
