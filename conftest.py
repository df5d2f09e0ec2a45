"""Lets the docstrings' examples use `fc`, as the book does."""

import pytest

import fcbgsd_lite


@pytest.fixture(autouse=True)
def _package_as_fc(doctest_namespace):
    doctest_namespace["fc"] = fcbgsd_lite
