"""A package, so that the cluster of `conftest.py` can end with these tests."""
