"""pytest.approx lets any two values within 1e-12 pass, whatever `rel` says: a picofarad, or any noise density.

Importing this takes that allowance away, unless a test asks for one with `abs`.
"""

import pytest

_lenient = pytest.approx


def _approx(expected, rel=None, abs=None, **more):
    if abs is None:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _lenient(expected, rel=rel, abs=abs, **more)


pytest.approx = _approx
