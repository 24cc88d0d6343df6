"""The benchmark behind docs/performance.md. It is no part of the test suite."""
