import pytest

from tests.support.user import User


@pytest.fixture
def user(qtbot):
    """`qtbot` fails the test if a slot raises."""
    own = User()
    yield own
    own.leave()
