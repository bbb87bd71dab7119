from functools import partial

import pytest

from indexer.training import recipe


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(recipe, "Recipe", partial(recipe.Recipe, batch=10))
