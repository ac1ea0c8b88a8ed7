import ast
import re

import pytest

from tests.helpers import ROOT

LAYERS = "base images transforms measures distortions datasets study analysis report workflows cli"


@pytest.mark.parametrize("layer", LAYERS.split())
def test_a_layer_imports_only_those_before_it(layer):
    order, imported = LAYERS.split(), set()
    for path in (ROOT / "iqmstudy" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom | ast.Import):
                imported.add(getattr(node, "module", None) or node.names[0].name)
    later = "|".join(order[order.index(layer) + 1 :]) or "none"
    barred = rf"iqmstudy\.({later})\b"
    if layer == "analysis":
        barred += r"|matplotlib|seaborn|iqmstudy\.(images|transforms|distortions|study)"
    assert [name for name in imported if re.match(barred, name)] == []
