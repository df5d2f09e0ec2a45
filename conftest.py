"""What every test shares, the docstrings' examples and the notebooks included."""

import os

import pytest

import fcbgsd_lite


@pytest.fixture(autouse=True)
def _package_as_fc(doctest_namespace):
    """Let the docstrings' examples use `fc`, as the book does."""
    doctest_namespace["fc"] = fcbgsd_lite


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Under CI, a test that is skipped has failed."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped under CI. {report.longrepr[-1]}"
    return report
