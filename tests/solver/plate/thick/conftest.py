import pytest


@pytest.fixture
def thick():
    """This makes one of `plates` a Mindlin plate of unit rigidity, whose shear stiffness is 3.5/t²."""

    def thickened(model, t, **material):
        return model | {"theory": "mindlin", "thickness": t, "material": {"E": 10.92 / t**3, "nu": 0.3, **material}}

    return thickened
