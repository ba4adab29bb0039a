"""Measurements that take too long for the tests. Each script gives the figures of one page of `docs/`.

The Makefile has a target for each, and one that has a target to meet fails if it misses it. `speed/` is `make bench`,
and `searching/` is the model that `search` explores. `railroads` and `markdown` are what the scripts share.
"""
