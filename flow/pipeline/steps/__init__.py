"""The work of each stage. A product's data holds the fields of its `Stage`.

A step imports its tools only when it has to run, since they are slow to load and its product may be in the cache.
"""
