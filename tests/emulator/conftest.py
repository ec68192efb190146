import pytest


@pytest.fixture
def service(shiproute_emulator, monkeypatch):
    """The fixture that users get, with no way out to a proxy or to anyone's credentials."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(
        "google.auth.default", lambda *_, **__: pytest.fail("looked for credentials")
    )
    yield shiproute_emulator
    # These tests draw notices on purpose.
    shiproute_emulator._take_notices()
