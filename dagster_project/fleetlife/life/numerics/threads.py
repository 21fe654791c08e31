"""What must be done before two threads share the mathematics."""

from importlib import import_module

_LOADED_ON_FIRST_USE = ("scipy.stats", "scipy.signal", "scipy.ndimage", "scipy.optimize")


def load_scipy() -> None:
    """It loads its parts on first use, which is not safe in two threads at once."""
    for module in _LOADED_ON_FIRST_USE:
        import_module(module)
