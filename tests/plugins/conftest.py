from importlib.metadata import EntryPoint

import pytest

from grid.products import product_types, registry, shared_names


@pytest.fixture
def install(monkeypatch, request):
    """Makes classes of the test's own module the installed plugins: install(product_name="ClassName")."""

    def forget():
        product_types.cache_clear()
        shared_names.taken_names.cache_clear()

    def install(**classes):
        home, group = request.module.__name__, shared_names.ENTRY_POINTS
        entries = [EntryPoint(name, f"{home}:{kind}", group) for name, kind in classes.items()]
        for module in (registry, shared_names):
            monkeypatch.setattr(module, "entry_points", lambda group: entries)
        forget()

    yield install
    forget()
