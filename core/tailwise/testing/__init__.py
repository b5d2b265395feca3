"""The contracts in executable form: short named checks that any plugin can run on itself."""

from tailwise.testing.runner import CheckResult, assert_conforms, run_checks

__all__ = ["CheckResult", "assert_conforms", "run_checks"]
