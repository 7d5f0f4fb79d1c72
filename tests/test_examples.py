import runpy

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_an_example_answers_its_question_in_figures(script, capsys):
    runpy.run_path(str(script))
    printed = capsys.readouterr().out
    assert any(char.isdigit() for char in printed)
    assert "nan" not in printed.lower()
    assert any(script.name in page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
